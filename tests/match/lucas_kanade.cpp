#include <perfcap/match/lucas_kanade.hpp>
#include <perfcap/match/scene_flow.hpp>

#include "support/scene.hpp"

static Pyramid pattern(const Vector2f& shift, float bias, float stripes_only = 0) {
    Image<float> image(120, 100);
    for (int i = 0; i < 120 * 100; ++i) {
        const Vector2f pixel = position(i % 120, i / 120) - shift;
        const Vector3f at(pixel.x(), pixel.y() * (1 - stripes_only), 0);
        image.pixels()[i] = 120 + bias + 60 * synthetic::smooth_noise(at / 16) + 40 * synthetic::smooth_noise(at / 5);
    }
    return make_pyramid(image, 3);
}

TEST_CASE_TEMPLATE("Lucas-Kanade finds a shift to a tenth of a pixel, in changed light", K, Gaussian, Wendland) {
    Dice dice;
    LucasKanade<K> tracker;
    for (int trial = 0; trial < 20; ++trial) {
        const Vector2f shift = dice.values(2, 5).cast<float>();
        const FlowPair pair{pattern({0, 0}, 0), make_pyramid({120, 100, 1}, 3), pattern(shift, 15)};
        CHECK((tracker.at(pair, Vector2f(60, 50) + dice.values(2, 30).cast<float>()).value().shift - shift).norm() <
              0.1);
    }
}

TEST_CASE("Lucas-Kanade knows what it cannot see") {
    LucasKanade<> tracker;
    FlowPair stripes{pattern({0, 0}, 0, 1), make_pyramid({120, 100, 1}, 3), pattern({1, 1}, 0, 1)};
    const Flow flow = tracker.at(stripes, {2, 97}).value();
    CHECK(flow.information(1, 1) < 1e-3 * flow.information(0, 0));
    stripes.valid = make_pyramid({120, 100, 0}, 3);
    CHECK_FALSE(tracker.at(stripes, {60, 50}));
}

TEST_CASE("three views' flows give the 3D motion") {
    const Vector3d point(0.2, -0.1, 1.3);
    const Vector3d motion(0.004, -0.007, 0.003);
    SceneFlow system;
    for (int c = 0; c < 3; ++c) {
        CHECK_FALSE(system.solve());
        const Camera<>& camera = studio().rig()[c];
        system.add(camera.jacobian(point), camera.project(point + motion).value() - camera.project(point).value());
    }
    CHECK(system.solve().value().isApprox(motion, 0.01));
}
