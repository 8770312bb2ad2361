// The prediction step (Theobalt et al., section 6): the silhouette fit, down the hierarchy.
#pragma once

#include <perfcap/fit/body_fit.hpp>
#include <perfcap/pose/hierarchy.hpp>

namespace perfcap {

/// Fits the torso to its own outline, then the limbs with the torso held, then the lower limbs alone.
/// An upper limb's twist shows only in the lower limb, so each level below the torso frees those after it too.
template <CameraModel Model, Skeleton S, Solver Minimiser, Executor Exec>
void fit_silhouettes_hierarchically(BodyFit<Model, S, Minimiser, Exec>& fit, const Observation& seen, Pose& pose,
                                    std::span<const Pass> passes) {
    const Hierarchy<S> hierarchy(fit.body());
    for (const Pass& pass : passes) {
        for (int level = 0; level < hierarchy.levels(); ++level) {
            const std::vector<int> free = hierarchy.dofs(level, level == 0 ? 0 : hierarchy.levels());
            if (free.empty()) continue;
            PlaneMatches matches = fit.match_outlines(seen, fit.vertices(pose), pass);
            std::erase_if(matches, [&](const PlaneMatch& match) {
                const int at = hierarchy.level[fit.body().owner(match.vertex)];
                return level == 0 ? at > 1 : at < level;
            });
            fit.solve(pose, matches, {.motion = {}, .hints = {}, .free = free});
        }
    }
}

}  // namespace perfcap
