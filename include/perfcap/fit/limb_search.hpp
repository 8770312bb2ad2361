// A global search for one limb, for when there is no pose to start from or the local fit has lost it.
//
// The rest of the body stays where it is. The best tries of a `LimbSampler` are fitted properly.
#pragma once

#include <perfcap/fit/limb_sampler.hpp>

namespace perfcap {

/// Poses in which `limb` might fit better than it does in `x`, the most promising first.
template <CameraModel Model, Skeleton S, Solver Minimiser, Executor Exec>
[[nodiscard]] std::vector<VectorXd> propose_limb(BodyFit<Model, S, Minimiser, Exec>& fit, const Observation& seen,
                                                 const VectorXd& x, Limb limb, const LimbSearchOptions& options = {}) {
    const Body<S>& body = fit.body();
    std::vector<Triangle> rest;
    std::ranges::copy_if(body.mesh.triangles, std::back_inserter(rest),
                         [&](const Triangle& triangle) { return !in_subtree<S>(body.owner(triangle[0]), limb.ball); });
    const std::vector<Vector3f> points = fit.vertices(x);
    std::vector<detail::LimbBackdrop> backdrops(seen.size());
    fit.for_each_view(seen, [&](int c, Rasteriser& drawn) {
        const Window& window = seen[c].image.window;
        const int factor = std::max(1, seen[c].step_for(fit.options().agreement_detail) / window.step);
        drawn.draw(fit.rig()[c], {points, rest}, window.coarser(factor), Sides::both);
        backdrops[c] = detail::LimbBackdrop::of(body, drawn, seen[c]);
    });
    const detail::LimbSampler<Model, S> sampler(fit.rig(), body, x, limb, backdrops, options);
    const float present = sampler.gain_of(x);
    std::vector<VectorXd> proposals;
    for (const auto& attempt : sampler.finalists(fit.executor())) {
        // The tries lie on a coarse grid, so one that is nearly as good as the present pose may fit better.
        if (attempt.gain < present - 0.15F * std::abs(present)) break;
        VectorXd& proposal = proposals.emplace_back(x);
        for (const int d : subtree_dofs<S>(limb.ball)) proposal[d] = body.rules[d].relaxed;
        proposal.segment<3>(S::joints[limb.ball].offset) = attempt.ball;
        proposal[S::joints[limb.hinge()].offset] = attempt.hinge;
    }
    return proposals;
}

/// Poses in which `limb` and its opposite have changed places, wholly or just at their ends. Two legs that are
/// swapped both lie on the subject, so no search for one alone can mend them.
template <CameraModel Model, Skeleton S, Solver Minimiser, Executor Exec>
[[nodiscard]] std::vector<VectorXd> propose_swaps(const BodyFit<Model, S, Minimiser, Exec>& fit, const VectorXd& x,
                                                  Limb limb, std::span<const int> free, double reach) {
    const Body<S>& body = fit.body();
    const JointPositions<S> joints = PosedBody<S>(body, x).joints();
    const int end = S::joints[limb.ball].subtree_end;
    std::vector<VectorXd> proposals;
    for (int from = limb.hinge(); from < end; ++from) {
        std::vector<JointHint> hints;
        for (int j = limb.hinge(); j < end; ++j) {
            const int other = opposite_joint(body, j);
            hints.push_back({j, joints[j < from ? j : other]});
            hints.push_back({other, joints[j < from ? other : j]});
        }
        // Limbs that are far apart cannot have been mistaken for each other.
        const int lowest = opposite_joint(body, from);
        if ((joints[from] - joints[lowest]).norm() > reach * fit.size()) continue;
        fit.fit_joints(proposals.emplace_back(x), hints, free);
    }
    return proposals;
}

/// Fits the `free` unknowns of each proposal, and takes the best if it is clearly better than `x`.
template <CameraModel Model, Skeleton S, Solver Minimiser, Executor Exec>
bool take_better(BodyFit<Model, S, Minimiser, Exec>& fit, const Observation& seen, VectorXd& x,
                 std::vector<VectorXd> proposals, std::span<const int> free, const LimbSearchOptions& options) {
    if (proposals.empty()) return false;
    double to_beat = fit.badness(seen, x) - options.least_gain;
    bool moved = false;
    for (VectorXd& proposal : proposals) {
        fit.fit_outlines(proposal, seen, options.passes, {.motion = {}, .hints = {}, .free = free});
        if (const double badness = fit.badness(seen, proposal); badness < to_beat) {
            to_beat = badness;
            x = proposal;
            moved = true;
        }
    }
    return moved;
}

/// Moves each of `limbs` to a clearly better place if it has one. Returns the ball joints of those that moved.
template <CameraModel Model, Skeleton S, Solver Minimiser, Executor Exec>
std::vector<int> search_limbs(BodyFit<Model, S, Minimiser, Exec>& fit, const Observation& seen, VectorXd& x,
                              std::span<const Limb> limbs, const LimbSearchOptions& options = {}) {
    std::vector<int> moved;
    for (const Limb limb : limbs) {
        std::vector<int> free = subtree_dofs<S>(limb.ball);
        if (take_better(fit, seen, x, propose_limb(fit, seen, x, limb, options), free, options))
            moved.push_back(limb.ball);
        const int other = opposite_joint(fit.body(), limb.ball);
        if (other == limb.ball || (other > limb.ball && std::ranges::count(limbs, other, &Limb::ball) > 0)) continue;
        std::ranges::copy(subtree_dofs<S>(other), std::back_inserter(free));
        if (take_better(fit, seen, x, propose_swaps(fit, x, limb, free, options.swap_reach), free, options)) {
            moved.insert(moved.end(), {limb.ball, other});
        }
    }
    std::ranges::sort(moved);
    moved.erase(std::unique(moved.begin(), moved.end()), moved.end());
    return moved;
}

}  // namespace perfcap
