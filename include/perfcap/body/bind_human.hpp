// Binds someone's rigged model to the human skeleton by joint name, and stands it in the T pose.
// Bones that the skeleton lacks, such as fingers, toes and twist bones, are folded into their parents.
#pragma once

#include <perfcap/body/human.hpp>
#include <perfcap/body/mesh_texture.hpp>
#include <perfcap/core/error.hpp>

namespace perfcap {

struct Bone {
    std::string name;
    /// -1 for a root.
    int parent = -1;
    /// In the mesh's space and pose.
    Vector3d position = Vector3d::Zero();
};

/// A model with its own skeleton, in any place and heading. `skin` indexes `bones`; both are empty for a scan.
struct RiggedMesh {
    Mesh mesh;
    std::vector<Bone> bones;
    std::vector<SkinWeights> skin;
    MeshTexture texture = {};
};

namespace detail {

/// "mixamorig:LeftForeArm", "forearm.L" and "Bip01 L Forearm" all become "left_forearm".
[[nodiscard]] inline std::string plain_bone_name(std::string_view name) {
    name.remove_prefix(name.find_last_of(":|") + 1);
    std::vector<std::string> words(1);
    for (std::size_t i = 0; i < name.size(); ++i) {
        const char letter = name[i];
        const bool upper = letter >= 'A' && letter <= 'Z';
        const bool usable = upper || (letter >= 'a' && letter <= 'z') || (letter >= '0' && letter <= '9');
        if (!usable || (upper && i > 0 && name[i - 1] >= 'a')) words.emplace_back();
        if (usable) words.back() += upper ? static_cast<char>(letter - 'A' + 'a') : letter;
    }
    std::string side;
    std::string rest;
    for (const std::string& word : words) {
        if (word == "l" || word == "r") {
            side = word == "l" ? "left_" : "right_";
        } else if (!word.starts_with("mixamorig") && !word.starts_with("bip0") && word != "def") {
            rest += word;
        }
    }
    for (const std::string_view full : {"left", "right"}) {
        if (rest.starts_with(full)) return concat(full, '_', rest.substr(full.size()));
        if (rest.ends_with(full)) return concat(full, '_', rest.substr(0, rest.size() - full.size()));
    }
    return side + rest;
}

/// Each joint's names in other rigs, the most telling first.
inline constexpr auto bone_aliases = std::to_array<std::pair<std::string_view, std::array<std::string_view, 5>>>({
    {"neck", {"neck", "neck01", "neck1"}},
    {"head", {"head"}},
    {"shoulder", {"arm", "upperarm", "uparm", "shoulder"}},
    {"elbow", {"forearm", "lowerarm", "elbow"}},
    {"wrist", {"hand", "wrist"}},
    {"hip", {"upleg", "thigh", "upperleg", "hip"}},
    {"knee", {"leg", "shin", "calf", "lowerleg", "knee"}},
    {"ankle", {"ankle", "foot"}},
});

/// Which bone plays each joint; -1 where the rig has none.
class BoneMap {
public:
    explicit BoneMap(std::span<const Bone> bones) : bones_(bones) {
        bone_.fill(-1);
        for (const auto& [name, aliases] : bone_aliases) {
            for (const SidedJoint joint : both_sides(name)) find(joint.index, name, aliases);
        }
        // Rigs number their spines in many ways, so those joints are found from the tree.
        const int chest = common_ancestor(of("left_shoulder"), of("right_shoulder"));
        const int pelvis = common_ancestor(chest, common_ancestor(of("left_hip"), of("right_hip")));
        if (pelvis < 0) throw Error("the rig's arms and legs do not hang from one root bone: parent them to the hips");
        std::vector<int> spine;
        for (int bone = chest; bone != pelvis; bone = bones[bone].parent) spine.push_back(bone);
        of("pelvis") = pelvis;
        if (!spine.empty()) of("chest") = spine.front();
        if (spine.size() > 1) of("waist") = spine.back();
        if (spine.size() > 2) of("spine") = spine[spine.size() / 2];
        for (const SidedJoint clavicle : both_sides("clavicle")) {
            const int bone = bones[bone_[clavicle.index + 1]].parent;
            if (bone != chest) bone_[clavicle.index] = bone;
        }
    }

    [[nodiscard]] int operator[](int joint) const { return bone_[joint]; }

    /// The joint that a bone is folded into.
    [[nodiscard]] int joint_of(int bone) const {
        for (; bone >= 0; bone = bones_[bone].parent) {
            if (const auto found = std::ranges::find(bone_, bone); found != bone_.end()) {
                return static_cast<int>(found - bone_.begin());
            }
        }
        return 0;
    }

private:
    [[nodiscard]] int& of(std::string_view joint) { return bone_[find_joint<Human>(joint).value_or(0)]; }

    void find(int joint, std::string_view name, std::span<const std::string_view> aliases) {
        const std::string_view full = Human::joints[joint].name;
        const std::string_view side = full.substr(0, full.size() - name.size());
        for (const std::string_view alias : aliases) {
            for (int b = 0; b < count_of(bones_) && bone_[joint] < 0 && !alias.empty(); ++b) {
                if (plain_bone_name(bones_[b].name) == concat(side, alias)) bone_[joint] = b;
            }
        }
        if (bone_[joint] < 0 && !side.empty()) {
            throw Error("the rig has no bone for the joint ", full, ": name it '", side, aliases.front(),
                        "' or as Mixamo does");
        }
    }

    [[nodiscard]] int common_ancestor(int first, int second) const {
        for (int a = first; a >= 0; a = bones_[a].parent) {
            for (int b = second; b >= 0; b = bones_[b].parent) {
                if (a == b) return a;
            }
        }
        return -1;
    }

    std::span<const Bone> bones_;
    std::array<int, Human::size> bone_{};
};

template <Name Called>
[[nodiscard]] const Vector3d& place_of(const Body<Human>& body) {
    return body.joints[joint_index<Human, Called>()];
}

inline void move_body(Body<Human>& body, const Isometry3d& motion) {
    for (Vector3f& vertex : body.mesh.vertices) vertex = motion.cast<float>() * vertex;
    for (Vector3d& joint : body.joints) joint = motion * joint;
}

/// Turns the body to stand along y with its left at +x. A model that stands along any axis keeps its own lean.
inline void turn_upright(Body<Human>& body) {
    Vector3d up = (place_of<"left_shoulder">(body) + place_of<"right_shoulder">(body) - place_of<"left_ankle">(body) -
                   place_of<"right_ankle">(body))
                      .normalized();
    if (up.cwiseAbs().maxCoeff() > std::cos(radians(8))) up = up.array().round();
    const Vector3d across = place_of<"left_shoulder">(body) - place_of<"right_shoulder">(body);
    const Vector3d forward = across.cross(up).normalized();
    Isometry3d turn = Isometry3d::Identity();
    turn.linear() << up.cross(forward).transpose(), up.transpose(), forward.transpose();
    if (!(turn.linear().determinant() > 0.5)) throw Error("the rig's joints coincide: export it in its rest pose");
    move_body(body, turn);
}

/// Lays the arms along x and the legs along y. The feet keep their angle to the floor.
inline void straighten_limbs(Body<Human>& body) {
    std::array<Matrix3d, Human::size> turns;
    turns.fill(Matrix3d::Identity());
    for (const std::string_view name : {"shoulder", "elbow", "hip", "knee"}) {
        for (const SidedJoint joint : both_sides(name)) {
            const int j = joint.index;
            const bool arm = name == "shoulder" || name == "elbow";
            const Vector3d along = arm ? joint.mirrored(Vector3d::UnitX()) : Vector3d(-Vector3d::UnitY());
            const Matrix3d& above = turns[Human::joints[j].parent];
            turns[j] = rotation_between(above * (body.joints[j + 1] - body.joints[j]), along) * above;
            if (arm) turns[j + 1] = turns[j];
        }
    }
    const JointPositions<Human> before = body.joints;
    for (int j = 1; j < Human::size; ++j) {
        const int parent = Human::joints[j].parent;
        body.joints[j] = body.joints[parent] + turns[parent] * (before[j] - before[parent]);
    }
    for (int v = 0; v < count_of(body.skin); ++v) {
        Vector3d moved = Vector3d::Zero();
        for (const auto [j, weight] : body.skin[v]) {
            moved += weight * (body.joints[j] + turns[j] * (body.mesh.vertices[v].cast<double>() - before[j]));
        }
        body.mesh.vertices[v] = moved.cast<float>();
    }
}

}  // namespace detail

/// Needs both shoulders, elbows, wrists, hips, knees and ankles; other joints that the rig lacks are locked.
[[nodiscard]] inline Body<Human> bind_human(const RiggedMesh& rigged) {
    const detail::BoneMap bones(rigged.bones);
    Body<Human> body;
    body.mesh = rigged.mesh;
    face_outwards(body.mesh);
    apply_human_rules(body);
    for (int j = 0; j < Human::size; ++j) {
        const JointInfo& joint = Human::joints[j];
        body.joints[j] = bones[j] >= 0 ? rigged.bones[bones[j]].position : body.joints[joint.parent];
        if (bones[j] < 0) std::fill_n(body.rules.begin() + joint.offset, joint.mobility.dof, DofRule{0, 0, 0, 0.01});
    }
    for (const SkinWeights& influences : rigged.skin) {
        VectorXd weights = VectorXd::Zero(Human::size);
        for (const auto [bone, weight] : influences) weights[bones.joint_of(bone)] += weight;
        if (!(weights.sum() > 0)) weights = VectorXd::Unit(Human::size, 0);
        body.skin.push_back(heaviest_influences(weights));
    }
    detail::turn_upright(body);
    detail::straighten_limbs(body);
    const Vector3d underfoot(body.joints[0].x(), bounds(body.mesh.vertices).min().y(), body.joints[0].z());
    detail::move_body(body, Isometry3d(Eigen::Translation3d(-underfoot)));
    return body;
}

}  // namespace perfcap
