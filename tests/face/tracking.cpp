#include <perfcap/face/face_capture.hpp>
#include <perfcap/synthetic/face.hpp>

#include "support/basics.hpp"

struct FacePair {
    std::array<Image<Rgb>, 2> images;
    std::array<View, 2> views;

    FacePair(const synthetic::FaceScene& scene, int frame)
        : images{scene.shoot(0, frame), scene.shoot(1, frame)},
          views{{{images[0].view(), {}}, {images[1].view(), {}}}} {}
};

TEST_CASE("rectified rows agree and points triangulate, for rigs that converge, lie on end or are listed backwards") {
    Dice dice;
    for (int trial = 0; trial < 6; ++trial) {
        Rig<> rig = synthetic::FaceScene({.pixels = 120, .convergence = dice.between(4, 25)}).rig();
        if (trial % 2 == 0) std::swap(rig.cameras[0], rig.cameras[1]);
        for (Camera<>& camera : rig.cameras)
            camera.from_world.prerotate(
                Eigen::AngleAxisd(trial < 2 ? pi / 2 : dice.between(-0.1, 0.1), Vector3d::UnitZ()));
        const StereoGeometry geometry = Rectification(rig).geometry();
        const Vector3f point = dice.point(0.05).cast<float>();
        const Vector2f left = geometry.project(0, point);
        CHECK(std::abs(left.y() - geometry.project(1, point).y()) < 1e-3);
        CHECK((geometry.point(left, left.x() - geometry.project(1, point).x()) - point).norm() < 1e-5);
        CHECK((geometry.eye(1) - rig[0].centre().cast<float>()).norm() *
                  (geometry.eye(1) - rig[1].centre().cast<float>()).norm() <
              1e-6);
    }
}

TEST_CASE("a small row error is mended, and a large one blames the calibration") {
    const synthetic::FaceScene scene({.pixels = 400, .convergence = 25});
    const FacePair pair(scene, 0);
    const auto tilted = [&](double pixels) {
        Rig<> rig = scene.rig();
        rig.cameras[1].from_world.prerotate(Eigen::AngleAxisd(pixels / 1000, Vector3d::UnitX()));
        return rig;
    };
    const FaceTracker<> tracker(tilted(1), pair.views);
    CHECK(tracker.row_error() == Approx(1).epsilon(0.15));
    const std::vector<Vector3f>& scan = tracker.full().mesh.vertices;
    CHECK(synthetic::FaceGauge(scene, scan, 0).errors(scan, 0)[0] < 0.0004);
    CHECK(bounds(scan).min().z() > -0.03);
    check_refuses([&] { std::ignore = FaceTracker<>(tilted(9), pair.views); },
                  {"'left' and 'right'", "rows that differ by 9", "calibration"});
    check_refuses([&] { std::ignore = FaceTracker<>(tilted(330), pair.views); }, {"barely overlap", "calibration"});
}

TEST_CASE_TEMPLATE("the fit turns a face with its targets, and does not flatten what has none", Linear, LeastSquaresCg,
                   ConjugateGradient, SparseCholesky) {
    static const synthetic::FaceScene scene({.pixels = 320});
    FaceOptions few;
    few.tracked_vertices = 2500;
    static const FaceTracker<> tracker(scene.rig(), FacePair(scene, 0).views, few);
    const std::vector<Vector3f>& rest = tracker.tracked().mesh.vertices;
    const Eigen::Matrix3f turn = rotation_matrix<float>({0.1F, 0.6F, 0.2F});
    const auto nose =
        std::ranges::max_element(rest, {}, [](const Vector3f& point) { return point.z(); }) - rest.begin();
    Targets targets(rest.size());
    for (std::size_t v = 0; v < rest.size(); ++v) {
        if ((rest[v] - rest[nose]).norm() > 0.025F) targets[v] = turn * rest[v];
    }
    FaceFit<Linear> fit(tracker.tracked(), {.beta = 1e5, .limits = {.max_iterations = 300}}, {});
    std::vector<Vector3f> points = rest;
    fit.carry(points, targets);
    for (int round = 0; round < 8; ++round) fit.fit(points, targets, std::vector<float>(rest.size(), 1));
    CHECK((points[nose] - turn * rest[nose]).norm() < 0.001);
}

TEST_CASE("the blur map lights the moving chin alone, and tracking holds there") {
    const synthetic::FaceScene scene({.pixels = 400, .turn = 0});
    FaceTracker<> tracker(scene.rig(), FacePair(scene, 0).views);
    FaceState state = tracker.reference();
    const synthetic::FaceGauge gauge(scene, tracker.surface(state.face), 0);
    for (const int frame : {1, 3, 4}) {
        state = tracker.propagate(state, tracker.rectified(FacePair(scene, frame).views));
        CHECK((state.face.quality.blur < 0.002) == (frame == 1));
    }
    Vector2f chin = Vector2f::Zero();
    for (std::size_t v = 0; v < state.face.points.size(); ++v) {
        const Vector3f& point = tracker.tracked().mesh.vertices[v];
        if (std::abs(point.x()) < 0.02F && std::abs(point.y() + 0.075F) < 0.01F)
            chin += Vector2f(state.face.blur[v], 1);
        if (std::abs(point.x()) < 0.03F && std::abs(point.y() - 0.05F) < 0.02F) REQUIRE(state.face.blur[v] < 0.05);
    }
    CHECK(chin[0] / chin[1] > 0.15);
    CHECK(gauge.errors(tracker.surface(state.face), 4)[1] < 0.0006);

    // Equation 10: the blurred frame's chin gets pores from halfway between its clear neighbours.
    TrackedFace clear = tracker.reference().face;
    std::vector<TrackedFace> finished;
    FaceFinisher finisher(tracker.binding(), 1e-9F, [&](const TrackedFace& face) { finished.push_back(face); });
    for (const int height : {20, 0, 60}) {
        TrackedFace face = height == 0 ? state.face : clear;
        std::ranges::fill(face.pores, height);
        finisher.add(face);
    }
    finisher.finish();
    REQUIRE(finished.size() == 3);
    CHECK(finished[1].points == state.face.points);
    CHECK(std::ranges::max(finished[1].pores) == 40);
    CHECK(std::ranges::min(finished[1].pores) == 13);
}

TEST_CASE("scanning ahead on other threads gives the frames that plain steps give") {
    const synthetic::FaceScene scene({.pixels = 320});
    std::deque<FacePair> pairs;
    for (int frame = 0; frame < 4; ++frame) pairs.emplace_back(scene, frame);
    FaceOptions options;
    options.tracked_vertices = 2500;
    options.flicker = 1e-12F;
    FaceTracker<> plain(scene.rig(), pairs[1].views, options);
    FaceTracker<BrownConrady<>, LeastSquaresCg, ThreadPool> tracker(scene.rig(), pairs[1].views, options, {},
                                                                    ThreadPool(3));
    std::vector<TrackedFace> faces;
    capture_face(tracker, {[&](int frame) { return Frame(pairs[frame].views); }, 0, 4, 1},
                 [&](const TrackedFace& face) { faces.push_back(face); });
    REQUIRE(faces.size() == 4);
    const auto step = [&](const FaceState& last, int frame) {
        return plain.propagate(last, plain.rectified(pairs[frame].views));
    };
    CHECK(faces[0].points == step(plain.reference(), 0).face.points);
    CHECK(faces[3].points == step(step(plain.reference(), 2), 3).face.points);
}

TEST_CASE("anchors are the best of their neighbourhoods, and the weights are equation 7") {
    CHECK(choose_anchors(std::vector<float>{1, 0.99F, 0.2F, 0.1F, 0.85F, 0.9F, 0.3F, 0.5F, 0.6F}, 0, {.spacing = 2}) ==
          std::vector{0, 5});
    CHECK(blur_weights({0, 0.5F})[1] == Approx(std::exp(0.5) * (1 + 0.125 + 0.125 * 0.125)));
    CHECK(blur_weights({0, 0.5F})[0] == 1);
}
