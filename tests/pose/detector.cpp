#include <perfcap/pose/pose_tracker.hpp>

#include "support/made_up_detector.hpp"
#include "support/rough_scan.hpp"

using DetectingTracker = PoseTracker<BrownConrady<>, Human, Gaussian, LevenbergMarquardt, Serial, AnyDetector>;

static DetectingTracker tracker_with(const MadeUpDetector& detector, const Body<Human>& body = actor().body(),
                                     const PoseOptions& options = {}) {
    return {detector.rig, body, options, {}, {}, {"made up", detector}};
}

static PoseResult<Human> track_unmasked(DetectingTracker& tracker, const Pose& truth, int picture) {
    const Filmed filmed(truth, picture);
    return tracker.track(unmasked(filmed.views, picture)).value();
}

TEST_CASE("a noisy detector and the images together beat the detector, with no plate and no hint") {
    const MadeUpDetector detector{.noise = 0.04, .masks = true};
    DetectingTracker tracker = tracker_with(detector);
    SubjectFollower alone(detector.rig, detector);
    double fused = 0;
    double triangulated = 0;
    for (int frame = 0; frame < 8; ++frame) {
        const Pose truth = actor().dance(frame / 25.0);
        const PoseResult<Human> result = track_unmasked(tracker, truth, frame);
        CHECK_FALSE(result.quality.doubtful);
        fused += figure_error(true_figure(result.pose), true_figure(truth)) / 8;
        triangulated += figure_error(alone.follow(unmasked(Filmed(truth).views, frame)).figure, true_figure(truth)) / 8;
    }
    CHECK(fused < 12);
    CHECK(fused < triangulated / 2);
}

TEST_CASE("the first pose may be seated, lying or upside down, in two cameras or many") {
    const Body<Human> generic = generic_body(0.03F);
    const std::array poses{seated_pose(), moved(actor().dance(1), {0, 0, -0.6}, {pi / 2, 0, 0}),
                           moved(actor().dance(2), {0, 0, 0.1}, {0, pi, 0})};
    for (const Pose& truth : poses) {
        for (const int cameras : {2, 6}) {
            CAPTURE(cameras);
            MadeUpDetector detector{
                .people = [&](int) { return std::vector{truth}; }, .noise = 0.015, .gaps = 0, .swaps = 0};
            detector.rig.cameras.resize(cameras);
            const Filmed filmed(truth);
            DetectingTracker tracker = tracker_with(detector, generic);
            const auto result = tracker.track(Frame(unmasked(filmed.views, 0)).first(cameras)).value();
            CHECK(joint_error(result.joints, truth) < 30);
            CHECK_FALSE(result.quality.doubtful);
        }
    }
}

TEST_CASE("keypoints on the skin turn the head, which outlines hardly can") {
    Pose truth = actor().dance(0);
    const int head = joint_index<Human, "head">();
    truth.segment<3>(Human::joints[head].offset) = Vector3d(0, 0.6, 0);
    const MadeUpDetector detector{.people = [&](int) { return std::vector{truth}; }, .noise = 0.005, .swaps = 0};
    const BodyFit fit(studio().rig(), actor().body());
    Observation seen(6);
    for (int c = 0; c < 6; ++c) seen[c].keypoints = detector.detect(c, {}, {})[0].keypoints;
    Pose pose = truth;
    pose.segment<3>(Human::joints[head].offset) = Vector3d(0, -0.3, 0);
    for (int round = 0; round < 10; ++round) {
        PlaneMatches matches;
        fit.match_keypoints(seen, pose, 0.04, matches);
        fit.solve(pose, matches);
    }
    const auto gaze = [&](const Pose& x) -> Vector3d {
        return PosedBody(actor().body(), x).kinematics().rotations[head].col(2);
    };
    CHECK(gaze(pose).dot(gaze(truth)) > std::cos(0.25));
}

TEST_CASE("a limb, and then the whole body, that jumps is found again from the keypoints") {
    std::array poses{actor().dance(0), actor().dance(0), moved(seated_pose(), {0.2, 0.1, 0}, {0, 0, 2})};
    const int shoulder = joint_index<Human, "left_shoulder">();
    poses[0].segment<3>(Human::joints[shoulder].offset) = Vector3d(0, 0, -1.2);
    poses[1].segment<3>(Human::joints[shoulder].offset) = Vector3d(0, -0.3, 1.1);
    PoseOptions options;
    options.subject.follower.doubt_look_frames = 1;
    options.subject.follower.side_frames = 0;
    DetectingTracker tracker =
        tracker_with({.people = [&](int n) { return std::vector{poses[n]}; }, .noise = 0.015, .masks = true},
                     actor().body(), options);
    for (int frame = 0; frame < 3; ++frame) {
        const PoseResult<Human> result = track_unmasked(tracker, poses[frame], frame);
        CHECK(joint_error(result.joints, poses[frame]) < 20);
        CHECK_FALSE(result.quality.doubtful);
    }
}

TEST_CASE("a pose that fits the silhouettes is doubted if the keypoints say otherwise, and the limb is named") {
    const Pose truth = actor().dance(0);
    const int shoulder = joint_index<Human, "right_shoulder">();
    Pose claimed = truth;
    claimed.segment<3>(Human::joints[shoulder].offset) += Vector3d(0, 0, 1);
    BodyFit fit(studio().rig(), actor().body());
    const Observation seen = fit.observe(Filmed(truth).views, {0, 0, 1});
    detail::PoseJudge<Human> judge({});
    PoseQuality quality;
    for (const bool agree : {true, false}) {
        SubjectSighting sighting{{}, {}, true_figure(agree ? truth : claimed), 6};
        for (FigurePoint& point : sighting.figure) point.support = 5;
        judge(fit, seen, &sighting, truth, quality);
        CHECK(quality.overlap > 0.9);
        CHECK(quality.doubtful == !agree);
        CHECK(quality.doubted_limbs == (agree ? std::vector<int>() : std::vector{shoulder}));
    }
}

TEST_CASE("frames are doubtful when nobody is seen, and when the cameras disagree") {
    const Pose truth = actor().dance(0);
    const MadeUpDetector detector{.people = [&](int n) { return std::vector<Pose>(n == 1 ? 0 : 1, truth); },
                                  .masks = true};
    DetectingTracker tracker = tracker_with(detector);
    CHECK_FALSE(track_unmasked(tracker, truth, 0).quality.doubtful);
    const PoseQuality unseen = track_unmasked(tracker, truth, 1).quality;
    CHECK((unseen.lost && unseen.doubtful && unseen.cause == Doubt::unseen));
    CHECK_FALSE(track_unmasked(tracker, truth, 2).quality.doubtful);

    // One of two cameras is knocked after the first frame.
    MadeUpDetector pair{.people = [&](int) { return std::vector{truth}; }, .noise = 0.01, .gaps = 0, .swaps = 0};
    pair.rig.cameras.resize(2);
    const RecordedKeypoints shared;
    DetectingTracker two(pair.rig, actor().body(), {}, {}, {}, {"recorded", shared});
    const Filmed filmed(truth);
    for (const float knock : {0.F, 30.F}) {
        for (int c = 0; c < 2; ++c) {
            Keypoints keypoints = pair.detect(c, {}, {})[0].keypoints;
            for (BodyKeypoint& point : keypoints) point.pixel.y() += c == 0 ? knock : 0;
            RecordedKeypoints(shared).record(c, 0, {keypoints});
        }
        const PoseQuality quality = two.track(Frame(unmasked(filmed.views, 0)).first(2)).value().quality;
        CHECK(quality.cause == (knock == 0 ? Doubt::none : Doubt::cameras_disagree));
    }
}

TEST_CASE("without a detector, two silhouettes vouch for nothing, and neither does a giant") {
    const Pose truth = actor().dance(0);
    const Filmed filmed(truth);
    for (const auto& [cameras, scale, cause] :
         {std::tuple(6, 1.0, Doubt::none), std::tuple(2, 1.0, Doubt::weak_silhouettes),
          std::tuple(6, 1.4, Doubt::implausible_body)}) {
        Rig<> rig = studio().rig();
        rig.cameras.resize(cameras);
        for (Camera<>& camera : rig.cameras) camera.from_world.translation() *= scale;
        std::vector<JointHint> hints(Human::size);
        for (int j = 0; j < Human::size; ++j) hints[j] = {j, scale * true_joints(truth)[j]};
        PoseTracker<> tracker(rig, generic_body(0.03F));
        tracker.hint(hints);
        const PoseQuality quality = tracker.track(std::span(filmed.views).first(cameras)).value().quality;
        CHECK(quality.cause == cause);
        CHECK(quality.doubtful == (cause != Doubt::none));
    }
}

TEST_CASE("each of a host's cues joins the energy") {
    const Pose truth = actor().dance(0);
    DetectingTracker tracker = tracker_with({.masks = true});
    const std::array wrists{joint_index<Human, "left_wrist">(), joint_index<Human, "right_wrist">()};
    for (const int wrist : wrists) {
        tracker.add_cue([&, wrist](int, const Rasteriser&, std::span<const Vector3f>, const Pass&) {
            return PlaneMatches{{wrist, Vector3d::UnitZ(), true_joints(truth)[wrist].z() + 0.03, 3000, true}};
        });
    }
    const PoseResult<Human> result = track_unmasked(tracker, truth, 0);
    for (const int wrist : wrists)
        CHECK(result.joints[wrist].z() - true_joints(truth)[wrist].z() == Approx(0.03).epsilon(0.003));
}

TEST_CASE("a tall hat in rough silhouettes makes nobody taller") {
    const Pose pose = actor().dance(0);
    const Vector3f head = true_joints(pose)[joint_index<Human, "head">()].cast<float>();
    const Mesh mesh = together({PosedBody(actor().body(), pose).vertices(), actor().body().mesh.triangles, {}},
                               ball(0.11F, 0.03F, head + Vector3f(0, 0, 0.15F)));
    std::vector<synthetic::Shot> shots(6);
    for (int c = 0; c < 6; ++c) shots[c] = studio().shoot(c, view_of(mesh), mesh.vertices, 0);
    const auto height_error = [&](double most_roughness) {
        PoseOptions options;
        options.subject.segmenter.reset();
        options.fit.keypoints.studio_outline = 1e-5;
        options.fit.keypoints.most_roughness = most_roughness;
        DetectingTracker tracker = tracker_with({.noise = 0.01}, generic_body(), options);
        for (int key = 0; key < 2; ++key) {
            REQUIRE(tracker.track(synthetic::views_of(shots)).has_value());
            tracker.keep_keyframe();
        }
        tracker.learn_body();
        return bounds(tracker.body().mesh.vertices).sizes().y() - bounds(actor().body().mesh.vertices).sizes().y();
    };
    CHECK(std::abs(height_error(4)) < 0.04);
    CHECK(height_error(1) > height_error(4) + 0.02);
}
