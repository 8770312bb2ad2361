#include <perfcap/calibrate/rig_check.hpp>

#include "support/scene.hpp"

/// `source(camera, frame)` gives the camera and the frame that were really filmed.
static RigFindings checked(const Rig<>& rig, const std::function<std::pair<int, int>(int, int)>& source) {
    static const std::vector<std::vector<Mask>> masks = [] {
        std::vector<std::vector<Mask>> all(40);
        for (int frame = 0; frame < count_of(all); ++frame) {
            const std::vector<Vector3f> points = PosedBody(actor().body(), actor().dance(frame / 25.0)).vertices();
            for (const Camera<>& camera : studio().rig().cameras) {
                Rasteriser drawn;
                drawn.draw(camera, {points, actor().body().mesh.triangles}, Window{0, 0, 400, 400, 1});
                all[frame].push_back(drawn.silhouette());
            }
        }
        return all;
    }();
    RigCheck check(rig);
    for (int frame = 5; frame < 35; ++frame) {
        std::vector<View> views(6);
        for (int c = 0; c < 6; ++c) views[c].mask = masks[source(c, frame).second][source(c, frame).first].view();
        check.add(views);
    }
    return check.findings();
}

static int faults_in(const RigFindings& found) {
    return count_of(found.swaps) + count_of(found.shifts) + count_of(found.outliers);
}

TEST_CASE("a sound rig has no fault, and each planted fault is found and named") {
    const Rig<>& rig = studio().rig();
    const auto honest = [](int c, int frame) { return std::pair(c, frame); };
    const RigFindings sound = checked(rig, honest);
    CHECK((faults_in(sound) == 0 && sound.gap < 0.006));
    CHECK(sound.subject_size.value() == Approx(actor().body().size()).epsilon(0.15));

    Dice dice;
    for (const int late : {-4, -1, 2, 5}) {
        const int a = dice.below(5);
        const int b = a + 1 + dice.below(5 - a);
        CAPTURE(late);
        const RigFindings shifted =
            checked(rig, [&](int c, int frame) { return std::pair(c, frame - (c == a ? late : 0)); });
        REQUIRE((faults_in(shifted) == 1 && shifted.shifts.size() == 1));
        CHECK((shifted.shifts[0].camera == a && shifted.shifts[0].frames == late));

        const RigFindings swapped =
            checked(rig, [&](int c, int frame) { return std::pair(c == a || c == b ? a + b - c : c, frame); });
        CHECK((faults_in(swapped) == 1 && swapped.swaps == std::vector{std::pair(a, b)}));

        Rig<> knocked = rig;
        knocked.cameras[b].from_world.prerotate(Eigen::AngleAxisd(radians(0.7), Vector3d::UnitX()));
        const RigFindings off = checked(knocked, honest);
        REQUIRE((faults_in(off) == 1 && off.outliers.size() == 1));
        CHECK(off.outliers[0].camera == b);
    }
}
