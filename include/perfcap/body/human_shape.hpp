// How people differ: stature, bone lengths, girths and tapers, the same on both sides.
// In the T pose each bone lies along a body axis, so every mode stretches some segments along those axes.
#pragma once

#include <perfcap/body/human.hpp>

namespace perfcap {

namespace detail {

enum class Stretch : unsigned char {
    bones,   ///< scales the segments, and moves the joints that hang from them
    flesh,   ///< scales only their surface
    taper,   ///< scales their surface in proportion to the distance along the bone
    shift,   ///< moves their surface, by shares of a metre
    attach,  ///< moves the joints, with all that hangs from them, by shares of a metre
};

struct HumanMode {
    Stretch kind;
    /// Separated by spaces; empty for all joints.
    std::string_view joints;
    /// One standard deviation along x, y and z, in per cent.
    std::array<double, 3> amount;
};

// clang-format off
inline constexpr auto human_modes = std::to_array<HumanMode>({
    {Stretch::bones,  "",                          {10, 10, 10}},
    {Stretch::flesh,  "pelvis waist spine chest hip knee", {8, 0, 10}},
    {Stretch::flesh,  "shoulder elbow",            {0, 10, 10}},
    {Stretch::bones,  "waist spine chest",         {0, 4, 0}},
    {Stretch::bones,  "neck",                      {0, 12, 0}},
    {Stretch::bones,  "head",                      {3, 3, 3}},
    {Stretch::bones,  "clavicle",                  {6, 0, 0}},
    {Stretch::bones,  "shoulder",                  {4, 0, 0}},
    {Stretch::bones,  "elbow",                     {4, 0, 0}},
    {Stretch::bones,  "wrist",                     {6, 3, 3}},
    {Stretch::bones,  "hip",                       {0, 2.5, 0}},
    {Stretch::bones,  "knee",                      {0, 3, 0}},
    {Stretch::bones,  "ankle",                     {0, 0, 6}},
    {Stretch::bones,  "ankle",                     {0, 12, 0}},
    {Stretch::attach, "hip",                       {0.4, 0, 0}},
    {Stretch::attach, "clavicle",                  {0, 0.8, 0}},
    {Stretch::attach, "clavicle",                  {0, 0, 0.8}},
    {Stretch::attach, "neck",                      {0, 0, 0.8}},
    {Stretch::flesh,  "pelvis waist",              {7, 0, 0}},
    {Stretch::flesh,  "pelvis waist",              {0, 0, 8}},
    {Stretch::flesh,  "waist spine",               {7, 0, 0}},
    {Stretch::flesh,  "waist spine",               {0, 0, 8}},
    {Stretch::flesh,  "chest",                     {6, 0, 0}},
    {Stretch::flesh,  "chest",                     {0, 0, 8}},
    {Stretch::shift,  "waist spine",               {0, 0, 0.6}},
    {Stretch::flesh,  "clavicle",                  {0, 12, 12}},
    {Stretch::flesh,  "neck",                      {10, 0, 10}},
    {Stretch::flesh,  "head",                      {5, 0, 5}},
    {Stretch::flesh,  "shoulder",                  {0, 10, 10}},
    {Stretch::taper,  "shoulder",                  {0, 10, 10}},
    {Stretch::taper,  "elbow",                     {0, 15, 15}},
    {Stretch::flesh,  "wrist",                     {0, 15, 0}},
    {Stretch::flesh,  "hip",                       {7, 0, 0}},
    {Stretch::flesh,  "hip",                       {0, 0, 7}},
    {Stretch::taper,  "hip",                       {12, 0, 12}},
    {Stretch::flesh,  "knee",                      {10, 0, 10}},
    {Stretch::taper,  "knee",                      {20, 0, 20}},
    {Stretch::flesh,  "ankle",                     {10, 0, 0}},
});
// clang-format on

/// The mode's amount at each joint; zero at those that it leaves alone.
[[nodiscard]] inline JointPositions<Human> amounts_of(const HumanMode& mode) {
    const Vector3d amount = Vector3d::Map(mode.amount.data()) / 100;
    const bool moves = mode.kind == Stretch::shift || mode.kind == Stretch::attach;
    JointPositions<Human> amounts;
    amounts.fill(mode.joints.empty() ? amount : Vector3d::Zero());
    for (std::string_view rest = mode.joints; !rest.empty();) {
        const std::string_view name = rest.substr(0, rest.find(' '));
        rest.remove_prefix(std::min(name.size() + 1, rest.size()));
        for (const SidedJoint joint : both_sides(name)) amounts[joint.index] = moves ? joint.mirrored(amount) : amount;
    }
    return amounts;
}

/// How a segment's surface moves at `offset` from its joint, apart from the joint's own move.
[[nodiscard]] inline Vector3d surface_change(Stretch kind, const Vector3d& amount, const Vector3d& offset,
                                             const Vector3d& bone) {
    switch (kind) {
        case Stretch::attach: return Vector3d::Zero();
        case Stretch::shift: return amount;
        case Stretch::taper: return amount.cwiseProduct(offset) * share_along(offset, bone);
        default: return amount.cwiseProduct(offset);
    }
}

}  // namespace detail

[[nodiscard]] inline ShapeModes human_shape_modes(const Body<Human>& body) {
    using detail::Stretch;
    ShapeModes modes;
    modes.vertices.setZero(3L * count_of(body.skin), count_of(detail::human_modes));
    modes.joints.setZero(3L * Human::size, count_of(detail::human_modes));
    for (int m = 0; m < modes.count(); ++m) {
        const Stretch kind = detail::human_modes[m].kind;
        const JointPositions<Human> amounts = detail::amounts_of(detail::human_modes[m]);
        const auto moved = [&](int joint) { return modes.joints.block<3, 1>(3L * joint, m); };
        moved(0) = m == 0 ? Vector3d(amounts[0].cwiseProduct(body.joints[0])) : Vector3d::Zero();
        for (int j = 1; j < Human::size; ++j) {
            const int parent = Human::joints[j].parent;
            moved(j) = moved(parent);
            if (kind == Stretch::bones) moved(j) += amounts[parent].cwiseProduct(body.joints[j] - body.joints[parent]);
            if (kind == Stretch::attach) moved(j) += amounts[j];
        }
        for (int v = 0; v < count_of(body.skin); ++v) {
            for (const auto [j, weight] : body.skin[v]) {
                const Vector3d offset = body.mesh.vertices[v].cast<double>() - body.joints[j];
                const Vector3d bone = body.joints[(j + 1) % Human::size] - body.joints[j];
                modes.vertices.block<3, 1>(3L * v, m) +=
                    weight * (moved(j) + detail::surface_change(kind, amounts[j], offset, bone));
            }
        }
    }
    return modes;
}

}  // namespace perfcap
