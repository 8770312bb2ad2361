// The paper's view of a body (Theobalt et al., figure 3): rigid segments on hierarchy levels. Level 0 is the
// torso, level 1 the upper limbs and the head, level 2 the lower limbs. A minor joint is part of its parent's segment.
#pragma once

#include <perfcap/body/body.hpp>

namespace perfcap {

template <Skeleton S>
struct Hierarchy {
    /// For each joint: the joint at which its segment starts, and that segment's level.
    std::array<int, S::size> segment{};
    std::array<int, S::size> level{};

    explicit Hierarchy(const Body<S>& body) {
        for (int j = 1; j < S::size; ++j) {
            const int parent = S::joints[j].parent;
            segment[j] = body.minor[j] ? segment[parent] : j;
            level[j] = level[parent] + (body.minor[j] ? 0 : 1);
        }
    }

    [[nodiscard]] int levels() const { return std::ranges::max(level) + 1; }

    /// The unknowns of the joints on levels `first` to `last`.
    [[nodiscard]] std::vector<int> dofs(int first, int last) const {
        std::vector<int> found;
        for (int j = 0; j < S::size; ++j) {
            if (level[j] < first || level[j] > last) continue;
            for (int k = 0; k < S::joints[j].mobility.dof; ++k) found.push_back(S::joints[j].offset + k);
        }
        return found;
    }
};

}  // namespace perfcap
