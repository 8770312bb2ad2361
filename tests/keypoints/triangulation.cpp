#include <perfcap/keypoints/layout.hpp>
#include <perfcap/keypoints/subject_follower.hpp>

#include "support/made_up_detector.hpp"

static std::vector<Keypoints> keypoints_in_all(const MadeUpDetector& detector, int picture) {
    std::vector<Keypoints> views(detector.rig.size());
    for (int c = 0; c < detector.rig.size(); ++c)
        views[c] = detector.detect(c, {{}, {}, {}, picture}, {}).at(0).keypoints;
    return views;
}

TEST_CASE("exact keypoints triangulate exactly, from two cameras or twenty") {
    for (const int cameras : {2, 3, 20}) {
        const MadeUpDetector exact{.rig = synthetic::ring_of_cameras(cameras, 400), .noise = 0, .gaps = 0, .swaps = 0};
        std::vector<Keypoints> views = keypoints_in_all(exact, 5);
        CHECK(figure_error(triangulate(exact.rig, views), true_figure(actor().dance(0.2))) < 0.1);
    }
}

TEST_CASE("a view with swapped sides is put right, with or without a guide") {
    for (const int cameras : {2, 3, 6}) {
        const MadeUpDetector detector{
            .rig = synthetic::ring_of_cameras(cameras, 400), .noise = 0.01, .gaps = 0, .swaps = 0};
        for (int picture = 0; picture < 24; ++picture) {
            CAPTURE(cameras);
            CAPTURE(picture);
            const std::vector<Keypoints> right = keypoints_in_all(detector, picture);
            std::vector<Keypoints> views = right;
            const int c = picture / 2 % cameras;
            for (const landmark::Group group : {landmark::arms, landmark::legs}) swap_sides(views[c], group);
            // Level eyes and ears meet either way in two level cameras, so only a guide can tell.
            if (picture % 2 == 0 || cameras > 2) swap_sides(views[c], landmark::face);
            const Figure truth = true_figure(actor().dance(picture / 25.0));
            std::vector<Keypoints> untouched = right;
            const double unswapped = figure_error(triangulate(detector.rig, untouched, &truth), truth);
            CHECK(figure_error(triangulate(detector.rig, views, picture % 2 == 0 ? &truth : nullptr), truth) <
                  unswapped + 6);
            CHECK(views[c][landmark::left_wrist].pixel == right[c][landmark::left_wrist].pixel);
        }
    }
}

TEST_CASE("a wild keypoint is outvoted, and one that a single camera has is not made up") {
    const MadeUpDetector exact{.noise = 0, .gaps = 0, .swaps = 0};
    std::vector<Keypoints> views = keypoints_in_all(exact, 0);
    views[2][landmark::left_wrist].pixel += Vector2f(40, -60);
    for (int c = 1; c < 6; ++c) views[c][landmark::right_toe] = {};
    const Figure figure = triangulate(exact.rig, views);
    const FigurePoint& wrist = figure[landmark::left_wrist];
    CHECK((wrist.position - true_figure(actor().dance(0))[landmark::left_wrist].position).norm() < 1e-4);
    CHECK(wrist.support == Approx(5 * 0.9));
    CHECK(wrist.dissent == Approx(0.9));
    CHECK_FALSE(figure[landmark::right_toe].known());
}

TEST_CASE("people are paired between cameras in whatever order they come") {
    std::vector<Pose> poses{actor().dance(0), moved(actor().dance(1), {0.9, 0.5, 0}),
                            moved(actor().dance(2), {-0.7, -0.6, 0})};
    const MadeUpDetector detector{.people = [&](int) { return poses; }, .noise = 0.015};
    std::vector<std::vector<Detection>> found(6);
    for (int c = 0; c < 6; ++c) found[c] = detector.detect(c, {}, {});
    const std::vector<Figure> people = associate(detector.rig, found);
    REQUIRE(people.size() == 3);
    for (const Pose& pose : poses) {
        const auto is_them = [&](const Figure& figure) {
            return (trunk_of(figure)->hips - trunk_of(true_figure(pose))->hips).norm() < 0.15;
        };
        CHECK(std::ranges::count_if(people, is_them) == 1);
    }
}

TEST_CASE("the subject is the most prominent person, and stays so when another takes their place") {
    const auto subject = [](int picture) { return moved(actor().dance(0), {0.015 * picture, 0, 0}); };
    const auto other = [](int picture) { return moved(actor().dance(1), {0, -1.3 + 0.018 * picture, 0}); };
    const MadeUpDetector detector{.people = [&](int n) { return std::vector{other(n), subject(n)}; }};
    SubjectFollower follower(detector.rig, detector);
    const Filmed filmed(subject(0));
    for (int picture = 0; picture < 70; ++picture)
        CHECK(figure_error(follower.follow(unmasked(filmed.views, picture)).figure, true_figure(subject(picture))) <
              40);

    SubjectFollower told(detector.rig, detector);
    told.prefer({0, -1.3, 1});
    CHECK(figure_error(told.follow(unmasked(filmed.views, 0)).figure, true_figure(other(0))) < 40);
}

TEST_CASE("a subject who leaves is not replaced by someone in other clothes, and is known when they return") {
    const Pose subject = actor().dance(0);
    const Pose other = moved(subject, {0.8, 0.3, 0});
    const auto present = [](int picture) { return picture < 3 || picture >= 25; };
    const MadeUpDetector detector{.people = [&](int n) { return std::vector{present(n) ? subject : other}; },
                                  .gaps = 0};
    Filmed stranger(other);
    for (synthetic::Shot& shot : stranger.shots) {
        for (Rgb& pixel : shot.colour.pixels()) pixel = to_rgb(Vector3f::Constant(255) - to_vector(pixel));
    }
    const Filmed filmed(subject);
    SubjectFollower follower(detector.rig, detector);
    for (int picture = 0; picture < 31; ++picture) {
        const bool found = follower.follow(unmasked((present(picture) ? filmed : stranger).views, picture)).found();
        if (picture < 25 || picture == 30) CHECK(found == present(picture));
    }
}

TEST_CASE("limbs that are far apart do not change sides because all cameras briefly say so") {
    const MadeUpDetector detector{.people = [](int) { return std::vector{actor().dance(0)}; }, .gaps = 0, .swaps = 0};
    RecordedKeypoints recorded;
    for (int picture = 0; picture < 12; ++picture) {
        std::vector<Keypoints> views = keypoints_in_all(detector, picture);
        for (int c = 0; c < 6; ++c) {
            if (picture >= 8) swap_sides(views[c], landmark::arms);
            recorded.record(c, picture, {views[c]});
        }
    }
    const Filmed filmed(actor().dance(0));
    for (const int frames : {8, 0}) {
        SubjectFollower follower(detector.rig, recorded, {.side_frames = frames});
        for (int picture = 0; picture < 12; ++picture) follower.follow(unmasked(filmed.views, picture));
        CHECK((figure_error(follower.sighting().figure, true_figure(actor().dance(0))) < 30) == (frames > 0));
    }
}

TEST_CASE("each layout has each limb's joints once, and names are understood as tools spell them") {
    for (const KeypointLayout& layout : keypoint_layouts()) {
        for (int k = 0; k < landmark::count; ++k) {
            const bool needed = k <= landmark::right_wrist || (k >= landmark::left_hip && k <= landmark::right_ankle);
            const auto times = std::ranges::count(layout.landmarks, k);
            CHECK((needed ? times == 1 : times <= 1));
        }
    }
    CHECK(landmark_named("leftwrist") == landmark::left_wrist);
    CHECK(landmark_named("rbigtoe") == landmark::right_toe);
    CHECK(landmark_named("leftfootindex") == landmark::left_toe);
    CHECK(landmark_named("kneer") == landmark::right_knee);
    CHECK_FALSE(landmark_named("lefteyeinner"));
}

static_assert(Detector<NoDetector> && Detector<RecordedKeypoints> && Detector<AnyDetector> && Detector<MadeUpDetector>);
static_assert(!Detector<int>);

TEST_CASE("a guide with crossed legs does not overrule one of two cameras for long") {
    Rig<> rig = synthetic::ring_of_cameras(8, 400);
    rig.cameras = {rig[0], rig[1]};
    const Pose pose = actor().dance(0);
    const MadeUpDetector still{rig, [&](int) { return std::vector{pose}; }, 0.005, 0, 0};
    std::vector<Keypoints> crossed = keypoints_in_all(still, 0);
    swap_sides(crossed[0], landmark::legs);
    Figure belief = triangulate(rig, crossed, nullptr, {.tolerance = 0.3, .least_swap_gain = 100});
    REQUIRE(figure_error(belief, true_figure(pose)) > 50);
    const Filmed filmed(pose);
    SubjectFollower follower(rig, still, {.triangulation = {.tolerance = 0.3}});
    for (int frame = 0; frame < 30; ++frame)
        belief = follower.follow(Frame(unmasked(filmed.views, frame)).first(2), &belief).figure;
    CHECK(figure_error(belief, true_figure(pose)) < 20);
}
