#include <perfcap/body/human.hpp>
#include <perfcap/body/limbs.hpp>

#include "support/basics.hpp"

constexpr auto arm = joint<"shoulder", Ball>(joint<"elbow", Hinge<Axis::x>>(joint<"wrist", Fixed>()));
using Arm = SkeletonOf<std::remove_const_t<decltype(arm)>>;
using Bird =
    SkeletonOf<decltype(joint<"body", Free>(joint<"tail", TwoAxis<Axis::z, Axis::x>>(), arm, joint<"prey", Free>()))>;

static_assert(dof(arm) == 4 && Bird::dof == 18 && Human::dof == 53 && !Skeleton<int>);
static_assert(joint_index<Bird, "elbow">() == 3 && Bird::joints[3].offset == 11 && Bird::joints[5].parent == 0);
static_assert(!find_joint<Bird>("beak"));

TEST_CASE_TEMPLATE("skeleton laws", S, Arm, Bird, Human) {
    Dice dice;
    JointPositions<S> rest;
    for (Vector3d& joint : rest) joint = dice.point();
    const Pose pose = dice.values(S::dof, 1.5);
    const Kinematics<S> posed(rest, pose);
    int offset = 0;
    for (int j = 0; j < S::size; ++j) {
        const JointInfo& joint = S::joints[j];
        CHECK(joint.offset == std::exchange(offset, offset + joint.mobility.dof));
        CHECK(find_joint<S>(joint.name) == j);
        CHECK(Kinematics<S>(rest, Pose::Zero(S::dof)).positions[j].isApprox(rest[j]));
        if (j > 0) CHECK((in_subtree<S>(j, joint.parent) && joint.level == S::joints[joint.parent].level + 1));
        if (j > 0 && joint.mobility.motion != Motion::free) {
            CHECK((posed.positions[j] - posed.positions[joint.parent]).norm() ==
                  Approx((rest[j] - rest[joint.parent]).norm()));
        }

        const Vector3d arm_of_point = dice.point();
        const auto place = [&](const Pose& at) -> Vector3d {
            const Kinematics<S> moved(rest, at);
            return moved.positions[j] + moved.rotations[j] * arm_of_point;
        };
        const Vector3d direction = dice.point();
        const VectorXd change = dice.values(S::dof, 1e-6);
        VectorXd row = VectorXd::Zero(S::dof);
        posed.add_derivative(j, place(pose), direction, row);
        CHECK(1e6 * row.dot(change) == Approx(1e6 * direction.dot(place(pose + change) - place(pose - change)) / 2));
    }
    const Pose earlier = dice.values(S::dof);
    CHECK(extrapolate<S>(earlier, pose, -1).isApprox(earlier));
}

TEST_CASE("a person has four limbs") { CHECK(limbs_of<Human>().size() == 4); }
