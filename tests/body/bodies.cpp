#include <perfcap/body/bind_human.hpp>
#include <perfcap/body/limbs.hpp>

#include "support/scene.hpp"

TEST_CASE("the generic body has an adult's size, and is the same on both sides") {
    const Body<Human> body = generic_body();
    CHECK(bounds(body.mesh.vertices).max().y() == Approx(1.75).epsilon(0.01));
    CHECK(std::abs(1000 * volume(view_of(body.mesh)) - 65) < 15);
    const Body<Human> other = body.with_shape(Dice().values(body.modes.count()));
    const int left = joint_index<Human, "left_wrist">();
    const int right = joint_index<Human, "right_wrist">();
    CHECK(opposite_joint(other, left) == right);
    CHECK(other.joints[left].x() == Approx(-other.joints[right].x()));
    CHECK(other.joints[left].x() != Approx(body.joints[left].x()));
    CHECK(std::ranges::all_of(body.skin, [](const SkinWeights& skin) {
        return skin[0].weight + skin[1].weight + skin[2].weight + skin[3].weight == Approx(1);
    }));
}

/// The actor in an A pose, somewhere in space, with Mixamo's names and a finger that holds the left hand's skin.
static RiggedMesh mixamo_actor() {
    const std::array names{"Hips",          "Spine",        "Spine1",       "Spine2",      "Neck",
                           "Head",          "LeftShoulder", "LeftArm",      "LeftForeArm", "LeftHand",
                           "RightShoulder", "RightArm",     "RightForeArm", "RightHand",   "LeftUpLeg",
                           "LeftLeg",       "LeftFoot",     "RightUpLeg",   "RightLeg",    "RightFoot"};
    const Body<Human>& body = actor().body();
    const int wrist = joint_index<Human, "left_wrist">();
    Pose pose = Pose::Zero(Human::dof);
    pose.head<6>() << 3, -1, 2, 0, 0, pi / 2;
    pose[Human::joints[joint_index<Human, "left_shoulder">()].offset + 2] = -0.7;
    const PosedBody posed(body, pose);
    RiggedMesh rigged{{posed.vertices(), body.mesh.triangles, {}}, {}, body.skin};
    for (int j = 0; j < Human::size; ++j)
        rigged.bones.push_back({concat("mixamorig:", names[j]), Human::joints[j].parent, posed.joints()[j]});
    rigged.bones.push_back({"mixamorig:LeftHandIndex1", wrist, posed.joints()[wrist]});
    for (SkinWeights& skin : rigged.skin) {
        if (skin[0].joint == wrist) skin[0].joint = Human::size;
    }
    return rigged;
}

TEST_CASE("a Mixamo rig binds by name, stands up in the T pose, and folds its fingers") {
    const Body<Human>& truth = actor().body();
    const Body<Human> body = bind_human(mixamo_actor());
    for (int j = 1; j < Human::size; ++j)
        CHECK((body.joints[j] - body.joints[0] - truth.joints[j] + truth.joints[0]).norm() < 1e-4);
    int reassigned = 0;
    for (int v = 0; v < count_of(body.skin); ++v) reassigned += body.owner(v) != truth.owner(v) ? 1 : 0;
    CHECK(reassigned == 0);
}

TEST_CASE("a rig without a knee is refused by the joint's name") {
    RiggedMesh rigged = mixamo_actor();
    rigged.bones[joint_index<Human, "right_knee">()].name = "Bone.007";
    check_refuses([&] { (void)bind_human(rigged); }, {"right_knee", "Mixamo"});
}

TEST_CASE("bone names of common tools mean the same") {
    for (const char* name : {"mixamorig1:LeftForeArm", "DEF-forearm.L", "Bip01 L Forearm", "forearm_l"}) {
        CHECK(detail::plain_bone_name(name) == "left_forearm");
    }
}
