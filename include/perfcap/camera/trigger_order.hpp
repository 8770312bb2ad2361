// The order in which staggered cameras open. Each sub-frame is bounded most tightly by the cameras that have just
// opened or are about to close, so successive ones should look from well apart (Wu et al., section 3).
#pragma once

#include <numeric>
#include <perfcap/camera/rig.hpp>
#include <span>

namespace perfcap {

/// The angles between successive cameras as seen from the rig's focus, in radians; the last is followed by the first.
struct Separation {
    double least = pi;
    double mean = 0;
};

template <CameraModel Model>
[[nodiscard]] Separation separation(const Rig<Model>& rig, std::span<const int> order) {
    const Vector3d focus = rig.focus();
    Separation result;
    for (std::size_t i = 0; i < order.size(); ++i) {
        const Vector3d a = rig[order[i]].centre() - focus;
        const Vector3d b = rig[order[(i + 1) % order.size()]].centre() - focus;
        const double angle = std::atan2(a.cross(b).norm(), a.dot(b));
        result = {std::min(result.least, angle), result.mean + angle / count_of(order)};
    }
    return result;
}

/// An order with a large least separation, found by reversing stretches of it for as long as that helps.
template <CameraModel Model>
[[nodiscard]] std::vector<int> plan_trigger_order(const Rig<Model>& rig) {
    const int count = rig.size();
    // So steep a cost is ruled by the closest pair, but still notices the others.
    MatrixXd costs(count, count);
    for (int pair = 0; pair < count * count; ++pair)
        costs(pair) = std::pow(0.1 + separation(rig, std::array{pair / count, pair % count}).least, -8);
    std::vector<int> order(count);
    std::iota(order.begin(), order.end(), 0);
    for (bool improved = true; improved;) {
        improved = false;
        for (int first = 1; first < count; ++first) {
            for (int last = first + 1; last < count; ++last) {
                const int before = order[first - 1];
                const int after = order[(last + 1) % count];
                if (costs(before, order[last]) + costs(order[first], after) >=
                    0.999 * (costs(before, order[first]) + costs(order[last], after)))
                    continue;
                std::reverse(order.begin() + first, order.begin() + last + 1);
                improved = true;
            }
        }
    }
    return order;
}

}  // namespace perfcap
