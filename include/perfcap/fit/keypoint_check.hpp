// Judges a pose by evidence that the tracker did not make: keypoints on which the cameras agree with each other.
#pragma once

#include <perfcap/body/limbs.hpp>
#include <perfcap/fit/keypoint_match.hpp>

namespace perfcap {

/// Lengths are shares of the body's size.
struct KeypointCheckOptions {
    /// A triangulated keypoint confirms a joint that is this near to it.
    double confirming = 0.06;
    /// It contradicts one that is this far, if it has this much support, and this many times more than dissent.
    double contradicting = 0.08;
    float least_support = 1.3F;
    float majority = 1.5F;
    /// Such a keypoint, on a joint or on the skin, is worth a search from this many times its spread.
    double straying = 0.04;
};

/// On the twelve joints of the limbs.
struct KeypointVerdict {
    /// The shares of them that are triangulated, and that are confirmed.
    double triangulated = 0;
    double confirmed = 0;
    /// The mean distance to those that are triangulated, in metres.
    std::optional<double> error;
    /// For each landmark.
    std::array<bool, landmark::count> nearby{};
    std::array<bool, landmark::count> contradicted{};
    std::array<bool, landmark::count> strayed{};

    [[nodiscard]] bool has_strays() const { return std::ranges::count(strayed, true) > 0; }

    [[nodiscard]] bool contradicts_trunk() const {
        return std::ranges::count_if(landmark::trunk, [&](int k) { return contradicted[k]; }) >= 2;
    }

    /// At its hinge, or at its end.
    template <Skeleton S>
    [[nodiscard]] bool contradicts(const LandmarkSites& sites, Limb limb) const {
        return count_on<S>(contradicted, sites, limb) > 0;
    }

    /// Anywhere from its hinge on.
    template <Skeleton S>
    [[nodiscard]] bool strays(const LandmarkSites& sites, Limb limb) const {
        return count_on<S>(strayed, sites, limb) > 0;
    }

    /// At its hinge and at its end.
    template <Skeleton S>
    [[nodiscard]] bool confirms(const LandmarkSites& sites, Limb limb) const {
        return count_on<S>(nearby, sites, limb) >= 2;
    }

private:
    template <Skeleton S>
    [[nodiscard]] static int count_on(std::span<const bool> marks, const LandmarkSites& sites, Limb limb) {
        int count = 0;
        for (int k = 0; k < landmark::count; ++k)
            count += marks[k] && in_subtree<S>(sites[k].joint, limb.hinge()) ? 1 : 0;
        return count;
    }
};

/// `own` is the body's figure, and `seen` the detector's.
[[nodiscard]] inline KeypointVerdict check_keypoints(const LandmarkSites& sites, const Figure& own, const Figure& seen,
                                                     double body_size, const KeypointCheckOptions& options = {}) {
    KeypointVerdict verdict;
    const auto joints = static_cast<double>(std::ranges::count(sites, true, &LandmarkSite::on_joint));
    double sum = 0;
    for (int k = 0; k < landmark::count; ++k) {
        if (!sites[k].exists() || !seen[k].known()) continue;
        const double distance = (own[k].position - seen[k].position).norm();
        const bool firm = seen[k].support >= std::max(options.least_support, options.majority * seen[k].dissent);
        verdict.strayed[k] =
            firm && distance > std::min(options.straying * sites[k].spread, options.contradicting) * body_size;
        if (!sites[k].on_joint) continue;
        verdict.triangulated += 1 / joints;
        verdict.nearby[k] = distance < options.confirming * body_size;
        verdict.confirmed += verdict.nearby[k] ? 1 / joints : 0;
        verdict.contradicted[k] = firm && distance > options.contradicting * body_size;
        sum += distance / joints;
    }
    if (verdict.triangulated > 0) verdict.error = sum / verdict.triangulated;
    return verdict;
}

}  // namespace perfcap
