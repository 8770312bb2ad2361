#include <perfcap/fit/first_pose.hpp>

#include "support/scene.hpp"
#include "support/term_checker.hpp"

TEST_CASE("the body's energy terms agree with finite differences, in pose and shape") {
    Dice dice;
    const Body<Human> body = generic_body(0.04F);
    const VectorXd x = dice.values(body.unknowns());
    PlaneMatches matches(150);
    for (PlaneMatch& match : matches)
        match = {dice.below(count_of(body.skin)), dice.point().normalized(), dice.between(-1, 1), 20};
    for (int j = 0; j < Human::size; ++j) matches.push_back({j, dice.point().normalized(), 0.5, 20, true});
    std::vector<JointHint> hints(Human::size);
    for (int j = 0; j < Human::size; ++j) hints[j] = {j, dice.point()};
    check_term(MatchTerm<Human>{&body, matches}, x);
    check_term(HintTerm<Human>{&body, hints}, x);
    check_term(LimitTerm{body.rules}, x);
    check_term(PriorTerm{dice.values(30), dice.values(30).cwiseAbs()}, x);
}

TEST_CASE("an arm in the chest collides, and one held out does not") {
    const Body<Human>& body = actor().body();
    const Collisions<Human> collisions(body, {});
    Pose pose = Pose::Zero(Human::dof);
    PlaneMatches matches;
    collisions.add_matches(PosedBody(body, pose), matches);
    CHECK(matches.empty());
    pose[Human::joints[joint_index<Human, "left_shoulder">()].offset + 2] = -2;
    collisions.add_matches(PosedBody(body, pose), matches);
    CHECK_FALSE(matches.empty());
}

TEST_CASE("the first pose and its facing are found at any heading") {
    BodyFit fit(studio().rig(), generic_body());
    for (const double seconds : {0.0, 1.3, 2.9}) {
        const Pose truth = actor().dance(seconds);
        const VectorXd x = find_first_pose(fit, Filmed(truth).views).value();
        CHECK(joint_error(PosedBody(fit.body(), x).joints(), truth) < 35);
    }
}

TEST_CASE("hints place a subject who is upside down") {
    Pose truth = actor().dance(0.7);
    truth.segment<3>(3) = Vector3d(-1.4, 0.3, 0.2);
    Dice dice;
    std::vector<JointHint> hints;
    for (int j = 7; j < Human::size; ++j) hints.push_back({j, true_joints(truth)[j] + dice.point(0.04)});
    BodyFit fit(studio().rig(), actor().body());
    CHECK(joint_error(true_joints(pose_from_hints(fit, Filmed(truth).views, hints)), truth) < 20);
    check_refuses([&] { (void)pose_from_hints(fit, {}, std::span(hints).first(2)); }, {"three joints"});
}

TEST_CASE("fitting the shape to keyframes finds the bone lengths") {
    BodyFit fit(studio().rig(), generic_body());
    std::vector<Keyframe> keyframes;
    for (const double seconds : {0.0, 0.5, 1.5, 2.0}) {
        const Pose truth = actor().dance(seconds);
        VectorXd x = fit.body().relaxed();
        x.head(Human::dof) = truth;
        x.head<3>() += actor().body().joints[0] - fit.body().joints[0];
        keyframes.push_back({fit.observe(Filmed(truth).views, {0, 0, 1}), x});
    }
    const auto error = [&] { return joint_error(PosedBody(fit.body(), keyframes[0].x).joints(), actor().dance(0)); };
    const double before = error();
    fit_shape(fit, std::span(keyframes));
    CHECK(error() < std::min(12.0, before / 2));
    CHECK(fit.agreement(keyframes[0].seen, keyframes[0].x).overlap() > 0.93);
}
