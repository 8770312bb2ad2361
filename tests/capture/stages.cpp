#include <perfcap/capture/skeleton_stage.hpp>
#include <perfcap/capture/steady_stage.hpp>
#include <perfcap/capture/texture_stage.hpp>
#include <perfcap/fit/auto_rig.hpp>

#include "support/made_up_detector.hpp"
#include "support/rough_scan.hpp"

/// A first stage that plays back given poses of the actor.
struct Playback {
    using SkeletonType = Human;
    static constexpr std::string_view name = "playback";
    std::function<Pose(int)> poses;

    void process(Moment<>& moment) const {
        moment.body = &actor().body();
        moment.pose = poses(moment.number);
        moment.joints = true_joints(moment.pose);
        moment.quality.overlap = 1;
        moment.vertices = PosedBody(actor().body(), moment.pose).vertices();
    }
};

struct Lift {
    static constexpr std::string_view name = "lift";
    static void process(Moment<>& moment) {
        for (Vector3f& vertex : moment.vertices) vertex.z() += 1;
        moment.free_surface = true;
    }
};

static Moments<> played(auto pipeline, int frames) {
    Moments<> all;
    for (int frame = 0; frame <= frames; ++frame)
        std::ranges::move(frame < frames ? pipeline.add({}) : pipeline.finish(), std::back_inserter(all));
    return all;
}

static Playback shaky(const std::function<Pose(int)>& poses) {
    return {[poses](int frame) -> Pose { return poses(frame) + Dice(frame + 1).values(Human::dof, 0.003); }};
}

TEST_CASE("a pipeline runs a user's stage, skips an empty one, and gives every moment back in order") {
    static_assert(!CaptureStage<int> && LaggingStage<SteadyStage<>> && PromptStage<Lift>);
    const Playback still{[](int) { return actor().dance(0); }};
    for (const int frames : {0, 1, 3, 12}) {
        const Moments<> moments =
            played(Pipeline(still, Lift(), std::optional<Lift>(), SteadyStage(25, Vector3d::UnitZ())), frames);
        REQUIRE(count_of(moments) == frames);
        for (int i = 0; i < frames; ++i) {
            CHECK((moments[i].number == i && moments[i].views.empty()));
            CHECK(moments[i].vertices[0].z() == Approx(PosedBody(actor().body(), actor().dance(0)).vertex(0).z() + 1));
        }
    }
}

TEST_CASE("steadying stills a standing person, and leaves a dance alone") {
    const auto travel = [](const Moments<>& moments) {
        double sum = 0;
        for (int i = 5; i < 35; ++i) sum += mean_distance(moments[i].vertices, moments[i - 1].vertices);
        return sum;
    };
    const Playback standing = shaky([](int) { return actor().dance(0); });
    const SteadyStage steady(25, Vector3d::UnitZ());
    CHECK(travel(played(Pipeline(standing, steady), 40)) < travel(played(Pipeline(standing), 40)) / 3);

    const Playback dancing{[](int frame) { return actor().dance(frame / 10.0); }};
    for (const Moment<>& moment : played(Pipeline(dancing, steady), 30))
        CHECK(joint_error(moment.joints, dancing.poses(moment.number)) < 3);
}

TEST_CASE("a planted foot does not slide, and follows once it is lifted") {
    const auto creeping = [](int frame) {
        Pose pose = actor().dance(0);
        pose[0] += 0.0003 * frame;
        pose[2] += 0.01 * std::pow(std::max(frame - 24, 0), 1.5);
        return pose;
    };
    const Moments<> moments = played(Pipeline(Playback{creeping}, SteadyStage(25, Vector3d::UnitZ())), 40);
    const JointPositions<Human> first = true_joints(creeping(0));
    const int left = joint_index<Human, "left_ankle">();
    const int right = joint_index<Human, "right_ankle">();
    const int ankle = first[left].z() < first[right].z() ? left : right;
    CHECK((moments[22].joints[ankle] - moments[2].joints[ankle]).norm() < 0.001);
    CHECK((moments[22].joints[0] - moments[2].joints[0]).norm() > 0.004);
    CHECK(joint_error(moments[39].joints, creeping(39)) < 2);
    CHECK((moments[10].quality.contacts >= 3 && moments[39].quality.contacts == 0));
    for (const Moment<>& moment : moments)
        CHECK((moment.joints[ankle] - moment.joints[ankle - 1]).norm() ==
              Approx((first[ankle] - first[ankle - 1]).norm()));
}

TEST_CASE("the atlas gives each triangle a place of its own, with the colours that were filmed") {
    const Filmed filmed(actor().dance(0));
    Pipeline pipeline(Playback{[](int) { return actor().dance(0); }}, TextureStage(studio().rig(), 25));
    std::ignore = pipeline.add(filmed.views);
    const Atlas& atlas = pipeline.stage<TextureStage<>>().atlas();
    const Image<Rgb> picture = pipeline.stage<TextureStage<>>().picture();
    std::vector<Vector3f> flat;
    std::vector<float> errors;
    for (int v = 0; const Vector2f& place : atlas.places) {
        REQUIRE((place.minCoeff() >= 0 && place.maxCoeff() <= static_cast<float>(atlas.side - 1)));
        flat.emplace_back(place.x(), place.y(), 1);
        errors.push_back(
            (sample(picture.view(), place) - 0.8F * synthetic::Actor::colour(actor().pattern()[atlas.sources[v++]]))
                .norm());
    }
    CHECK(median(errors) < 20);
    double area = 0;
    for (const Triangle& triangle : atlas.triangles) {
        REQUIRE(area_normal(flat, triangle).z() <= 1e-3);
        area -= area_normal(flat, triangle).z() / 2;
    }
    Rasteriser drawn;
    drawn.draw(Camera<Pinhole<>>{"", atlas.side, atlas.side, {}}, {flat, atlas.triangles});
    CHECK(static_cast<double>(std::ranges::count(drawn.silhouette().pixels(), 255)) == Approx(area).epsilon(0.01));
    CHECK(area > 0.2 * atlas.side * atlas.side);
}

TEST_CASE("a scan in any place gets a skeleton that moves it as its own would") {
    const Pose pose = actor().dance(0.3);
    const Mesh scan{
        moved(PosedBody(actor().body(), pose).vertices(), Dice(3).motion()), actor().body().mesh.triangles, {}};
    const Body<Human> rigged = auto_rig(scan).value();
    CHECK(joint_error(PosedBody(rigged, Pose::Zero(Human::dof)).joints(), Pose::Zero(Human::dof)) < 35);
    int same = 0;
    for (int v = 0; v < count_of(rigged.skin); ++v) same += rigged.owner(v) == actor().body().owner(v) ? 1 : 0;
    CHECK(same > 0.8 * count_of(rigged.skin));
    check_refuses([&] { std::ignore = auto_rig(ball(900, 200)); }, {"wrong unit"});
}

TEST_CASE("a skirt joins the legs, and trousers do not") {
    BodyFit fit(studio().rig(), actor().body());
    for (const bool skirt : {false, true}) {
        std::vector<Keyframe> keyframes;
        const Pose pose = actor().dance(0);
        Mesh mesh{PosedBody(actor().body(), pose).vertices(), actor().body().mesh.triangles, {}};
        if (skirt)
            mesh = together(mesh, ball(0.26F, 0.04F, true_joints(pose)[0].cast<float>() - Vector3f(0, 0, 0.24F)));
        std::vector<synthetic::Shot> shots(6);
        for (int c = 0; c < 6; ++c) shots[c] = studio().shoot(c, view_of(mesh), mesh.vertices, 0);
        keyframes.push_back({fit.observe(synthetic::views_of(shots), {0, 0, 1}), pose});
        const std::optional<Body<Human>> dressed = with_garment(fit, std::span<const Keyframe>(keyframes));
        REQUIRE(dressed.has_value() == skirt);
        if (skirt)
            CHECK(fit.overlap(keyframes[0].seen,
                              {PosedBody(dressed.value(), pose).vertices(), dressed.value().mesh.triangles}) > 0.9);
    }
}

TEST_CASE("a seat is no garment") {
    BodyFit fit(studio().rig(), actor().body());
    const Pose pose = seated_pose();
    const Mesh mesh = together({PosedBody(actor().body(), pose).vertices(), actor().body().mesh.triangles, {}},
                               ball(0.26F, 0.04F, true_joints(pose)[0].cast<float>() - Vector3f(0, 0, 0.1F)));
    std::vector<synthetic::Shot> shots(6);
    for (int c = 0; c < 6; ++c) shots[c] = studio().shoot(c, view_of(mesh), mesh.vertices, 0);
    const std::vector<Keyframe> keyframes{{fit.observe(synthetic::views_of(shots), {0, 0, 1}), pose}};
    CHECK_FALSE(with_garment(fit, std::span(keyframes)).has_value());
    CHECK(with_garment(fit, std::span(keyframes), {.seated_angle = pi}).has_value());
}

TEST_CASE("the anchor texture undoes a twist that flow from the last frame would keep") {
    const int shoulder = Human::joints[joint_index<Human, "left_shoulder">()].offset;
    Pose truth = actor().dance(0);
    truth.segment(shoulder, 5).setZero();
    const Filmed filmed(truth);
    const auto twist_left = [&](const PoseOptions& options) {
        BodyFit fit(studio().rig(), actor().body());
        const Observation seen = fit.observe(filmed.views, {0, 0, 1});
        JointFit<Gaussian> track(6, options.joint_fit);
        track.offer_anchor(fit.texture(seen, truth));
        Pose pose = truth;
        pose[shoulder] += 0.4;
        const std::vector<int> vertices = spread_vertices(actor().body().mesh.vertices, 0.04F);
        for (int frame = 0; frame < 3; ++frame) track(fit, seen, pose, fit.texture(seen, pose), vertices);
        return std::abs(pose[shoulder] - truth[shoulder]);
    };
    PoseOptions unanchored = precise_pose_options();
    for (Round& round : unanchored.joint_fit.anchored_rounds) round.anchor_flow = false;
    CHECK(twist_left(precise_pose_options()) < 0.7 * twist_left(unanchored));
}

TEST_CASE("a bystander is taken out of the silhouettes") {
    const Pose pose = actor().dance(0);
    const Mesh subject{PosedBody(actor().body(), pose).vertices(), actor().body().mesh.triangles, {}};
    const Mesh both = together(
        subject, {moved(subject.vertices, Isometry3d(Eigen::Translation3d(-1, -1.3, 0))), subject.triangles, {}});
    std::vector<synthetic::Shot> shots(6);
    for (int c = 0; c < 6; ++c) shots[c] = studio().shoot(c, view_of(both), both.vertices, 0);
    CHECK((middle_of(main_subject(studio().rig(), synthetic::views_of(shots))) - middle_of(subject.vertices)).norm() <
          0.2);
    const Filmed alone(pose);
    CHECK(overlap(shots[0].mask.view(), alone.views[0].mask) < 0.85);
    CHECK(overlap(without_bystanders(studio().rig()[0], shots[0].mask.view(), subject.vertices, 0.25, 0.8).view(),
                  alone.views[0].mask) > 0.99);
    CHECK(without_bystanders(studio().rig()[0], alone.views[0].mask, subject.vertices, 0.25, 0.8).empty());
}

TEST_CASE("with no silhouettes at all, colour models track from a hint") {
    SkeletonStage stage(studio().rig(), actor().body());
    std::vector<JointHint> hints(Human::size);
    Dice dice;
    for (int j = 0; j < Human::size; ++j) hints[j] = {j, true_joints(actor().dance(0))[j] + dice.point(0.03)};
    stage.hint(hints);
    const Mask blank(400, 400);
    for (int frame = 0; frame < 8; ++frame) {
        Filmed filmed(actor().dance(frame / 25.0), frame);
        for (View& view : filmed.views) view.mask = blank.view();
        CHECK(joint_error(stage.track(filmed.views).value().joints, actor().dance(frame / 25.0)) < 25);
    }
    CHECK(stage.uses_colour_models());
    const Image<Rgb> black(400, 400);
    CHECK(stage.track(std::vector<View>(6, {black.view(), blank.view()})).value().quality.lost);
}

TEST_CASE("the blob energy alone draws a misplaced body back") {
    const Pose truth = actor().dance(0);
    const Filmed filmed(truth);
    const BodyFit fit(studio().rig(), actor().body());
    std::vector<detail::BlobMatch<BrownConrady<>>> cameras;
    for (int c = 0; c < 6; ++c) {
        auto& blobs = cameras.emplace_back(studio().rig()[c], fit.size(), BlobMatchOptions());
        blobs.set_vertices(spread_vertices(actor().body().mesh.vertices, 0.05F));
        blobs.look(filmed.views[c].colour, fit.vertices(truth));
        blobs.learn(filmed.views[c], {fit.vertices(truth), actor().body().mesh.triangles});
    }
    Pose pose = truth;
    pose[0] += 0.04;
    for (int round = 0; round < 12; ++round) {
        const std::vector<Vector3f> points = fit.vertices(pose);
        std::vector<PlaneMatches> matches;
        for (int c = 0; c < 6; ++c) {
            Rasteriser drawn;
            drawn.draw(studio().rig()[c], {points, actor().body().mesh.triangles});
            matches.push_back(cameras[c].match(drawn, points));
        }
        fit.solve(pose, joined(matches), {.motion = {}, .hints = {}, .free = std::array{0, 1, 2}});
    }
    CHECK(joint_error(true_joints(pose), truth) < 15);
}

TEST_CASE("a body learns none of the room's colours from silhouettes that are too wide") {
    const Pose pose = actor().dance(0);
    Filmed filmed(pose);
    const Mask unsure(400, 400, 200);
    for (synthetic::Shot& shot : filmed.shots) {
        const Image<float> outside = signed_distance(shot.mask.view());
        for (std::size_t i = 0; i < outside.pixels().size(); ++i) {
            shot.colour.pixels()[i] = outside.pixels()[i] > -0.6F ? Rgb{255, 0, 0} : Rgb{0, 0, 255};
        }
    }
    const auto reddest = [&](MaskView sureness) {
        std::vector<View> views = synthetic::views_of(filmed.shots);
        for (View& view : views) view.sureness = sureness;
        BodyFit fit(studio().rig(), actor().body());
        const std::vector<Keyframe> keyframes{{fit.observe(views, {0, 0, 1}), pose}};
        fit_colours(fit, std::span(keyframes));
        return std::ranges::count_if(fit.body().mesh.colours, [](const Vector3f& colour) { return colour.x() > 25; });
    };
    CHECK(reddest(unsure.view()) < reddest({}) / 10);
}
