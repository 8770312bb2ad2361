// The limbs of any skeleton, and which joints mirror each other.
#pragma once

#include <numeric>
#include <perfcap/body/body.hpp>

namespace perfcap {

/// A ball joint whose first child is a hinge: an arm or a leg.
struct Limb {
    int ball = 0;

    [[nodiscard]] constexpr int hinge() const { return ball + 1; }
};

template <Skeleton S>
[[nodiscard]] std::vector<Limb> limbs_of() {
    std::vector<Limb> limbs;
    for (int j = 0; j + 1 < S::size; ++j) {
        const JointInfo& next = S::joints[j + 1];
        if (S::joints[j].mobility.motion == Motion::ball && next.parent == j && next.mobility.dof == 1)
            limbs.push_back({j});
    }
    return limbs;
}

/// The unknowns of `joint` and of all that hangs from it.
template <Skeleton S>
[[nodiscard]] std::vector<int> subtree_dofs(int joint) {
    const JointInfo& last = S::joints[S::joints[joint].subtree_end - 1];
    std::vector<int> dofs(last.offset + last.mobility.dof - S::joints[joint].offset);
    std::iota(dofs.begin(), dofs.end(), S::joints[joint].offset);
    return dofs;
}

/// The joint on the other side of the body; a joint in the middle is its own.
template <Skeleton S>
[[nodiscard]] int opposite_joint(const Body<S>& body, int joint) {
    Vector3d mirrored = body.joints[joint];
    mirrored.x() = 2 * body.joints[0].x() - mirrored.x();
    int best = joint;
    for (int j = 0; j < S::size; ++j) {
        const bool nearer = (body.joints[j] - mirrored).norm() < (body.joints[best] - mirrored).norm();
        if (nearer && S::joints[j].level == S::joints[joint].level) best = j;
    }
    return best;
}

}  // namespace perfcap
