// The human skeleton: 20 joints and 53 degrees of freedom, with their limits. At rest it is in a T pose with
// the palms down, so the elbows bend about y and the knees about x.
#pragma once

#include <perfcap/body/body.hpp>
#include <string>

namespace perfcap {

namespace detail {

template <Name Clavicle, Name Shoulder, Name Elbow, Name Wrist>
inline constexpr auto human_arm = joint<Clavicle, TwoAxis<Axis::y, Axis::z>>(
    joint<Shoulder, Ball>(joint<Elbow, Hinge<Axis::y>>(joint<Wrist, Ball>())));

template <Name Hip, Name Knee, Name Ankle>
inline constexpr auto human_leg = joint<Hip, Ball>(joint<Knee, Hinge<Axis::x>>(joint<Ankle, Ball>()));

inline constexpr auto human_chest = joint<"chest", Ball>(
    joint<"neck", Ball>(joint<"head", Ball>()), human_arm<"left_clavicle", "left_shoulder", "left_elbow", "left_wrist">,
    human_arm<"right_clavicle", "right_shoulder", "right_elbow", "right_wrist">);

inline constexpr auto human = joint<"pelvis", Free>(joint<"waist", Ball>(joint<"spine", Ball>(human_chest)),
                                                    human_leg<"left_hip", "left_knee", "left_ankle">,
                                                    human_leg<"right_hip", "right_knee", "right_ankle">);

}  // namespace detail

struct Human : SkeletonOf<decltype(detail::human)> {};

namespace detail {

struct SidedJoint {
    int index = 0;
    /// 1 on the left and in the middle, -1 on the right.
    double side = 1;

    [[nodiscard]] Vector3d mirrored(const Vector3d& left) const { return {side * left.x(), left.y(), left.z()}; }
};

/// The one joint of that name, or its left and right.
[[nodiscard]] inline std::vector<SidedJoint> both_sides(std::string_view name) {
    std::vector<SidedJoint> found;
    for (const std::string_view prefix : {"", "left_", "right_"}) {
        if (const auto index = find_joint<Human>(std::string(prefix).append(name))) {
            found.push_back({*index, prefix == "right_" ? -1.0 : 1.0});
        }
    }
    return found;
}

/// For the left side, in degrees.
struct HumanRule {
    std::string_view joint;
    Axis axis;
    DofRule rule;
};

// clang-format off
inline constexpr auto human_rules = std::to_array<HumanRule>({
    //                     lower upper relaxed spread
    {"waist",    Axis::x, { -30,  55,    0,    7}},
    {"waist",    Axis::y, { -15,  15,    0,    4}},
    {"waist",    Axis::z, { -25,  25,    0,    4}},
    {"spine",    Axis::x, { -30,  40,    0,    6}},
    {"spine",    Axis::y, { -25,  25,    0,    6}},
    {"spine",    Axis::z, { -25,  25,    0,    4}},
    {"chest",    Axis::x, { -25,  30,    0,    5}},
    {"chest",    Axis::y, { -30,  30,    0,    6}},
    {"chest",    Axis::z, { -25,  25,    0,    4}},
    {"neck",     Axis::x, { -40,  50,    0,   10}},
    {"neck",     Axis::y, { -40,  40,    0,   10}},
    {"neck",     Axis::z, { -35,  35,    0,    8}},
    {"head",     Axis::x, { -45,  35,    0,   10}},
    {"head",     Axis::y, { -45,  45,    0,   12}},
    {"head",     Axis::z, { -25,  25,    0,    8}},
    {"clavicle", Axis::y, { -30,  25,    0,    5}},
    {"clavicle", Axis::z, { -20,  40,    0,    6}},
    {"shoulder", Axis::x, {-130, 100,    0,   35}},
    {"shoulder", Axis::y, {-140,  60,  -10,   60}},
    {"shoulder", Axis::z, {-115, 110,  -65,   80}},
    {"elbow",    Axis::y, {-155,   3,  -20,   60}},
    {"wrist",    Axis::x, {-110, 100,    0,   30}},
    {"wrist",    Axis::y, { -35,  35,    0,   10}},
    {"wrist",    Axis::z, { -75,  75,    0,   15}},
    {"hip",      Axis::x, {-160,  50,   -3,   50}},
    {"hip",      Axis::y, { -65,  75,    5,   18}},
    {"hip",      Axis::z, { -50,  95,    3,   28}},
    {"knee",     Axis::x, {  -3, 155,    6,   50}},
    {"ankle",    Axis::x, { -40,  65,    0,   18}},
    {"ankle",    Axis::y, { -35,  35,    0,   10}},
    {"ankle",    Axis::z, { -30,  30,    0,    8}},
});
// clang-format on

[[nodiscard]] inline int dof_about(const JointInfo& joint, Axis axis) {
    if (joint.mobility.motion != Motion::axes) return rotation_offset(joint) + static_cast<int>(axis);
    return joint.offset + (joint.mobility.axes[0] == axis ? 0 : 1);
}

}  // namespace detail

/// Gives a body the human joint limits and easy stance.
inline void apply_human_rules(Body<Human>& body) {
    for (const auto& [name, axis, rule] : detail::human_rules) {
        for (const auto [index, side] : detail::both_sides(name)) {
            const double unit = radians(axis == Axis::x ? 1 : side);
            body.rules[detail::dof_about(Human::joints[index], axis)] = {std::min(unit * rule.lower, unit * rule.upper),
                                                                         std::max(unit * rule.lower, unit * rule.upper),
                                                                         unit * rule.relaxed, radians(rule.spread)};
        }
    }
    for (const std::string_view name : {"waist", "spine", "chest", "head", "clavicle", "wrist", "ankle"}) {
        for (const auto joint : detail::both_sides(name)) body.minor[joint.index] = true;
    }
}

}  // namespace perfcap
