// The default tracking step: outlines, flow, limits and smoothness in one energy.
//
// It departs from the paper in three ways. Each camera's flow is measured against that camera's own last image,
// so errors of shape and differences of exposure leave no ghosts. Flow enters in 2D with its certainty, so a
// vertex that one camera sees, along one edge, still counts. And neither cue overrules the other.
#pragma once

#include <perfcap/fit/body_fit.hpp>
#include <perfcap/fit/flow_match.hpp>

namespace perfcap {

/// One round of the joint fit.
struct Round {
    Pass pass;
    /// Whether flow is measured anew; otherwise the last flow is kept.
    bool new_flow = false;
};

/// Lengths are shares of the body's size.
struct JointFitOptions {
    std::vector<Round> rounds{{{100, 0.04}}, {{130, 0.03}}, {{500, 0.02}, true}, {{250, 0.012}}, {{500, 0.008}}};
    LucasKanadeOptions flow;
    /// Between the vertices at which flow is measured.
    double flow_spacing = 0.022;
    /// The error of a perfect flow as a guide to the bones.
    double flow_deviation = 0.008;
    /// Flow fades out beyond this share of the round's reach.
    double flow_reach = 0.5;
    /// The share of last frame's motion that is expected to go on.
    double inertia = 0.8;
    /// How far a joint may stray from that expectation, in radians.
    double turn_deviation = 0.15;
};

/// About one vertex in each cube of side `spacing`.
[[nodiscard]] inline std::vector<int> spread_vertices(std::span<const Vector3f> vertices, float spacing) {
    std::vector<int> chosen;
    for (int v = 0; v < count_of(vertices); ++v) {
        const auto close = [&](int other) { return (vertices[other] - vertices[v]).squaredNorm() < spacing * spacing; };
        if (std::none_of(chosen.rbegin(), chosen.rend(), close)) chosen.push_back(v);
    }
    return chosen;
}

/// Further matches for one camera, in whose `drawn` the body lies with these `points`. Cameras call it in parallel.
using Cue = std::function<PlaneMatches(int camera, const Rasteriser& drawn, std::span<const Vector3f> points,
                                       const Pass& pass)>;

/// Refines `pose`, which starts as the prediction. `texture` is from the frame before, and may be empty.
template <Kernel K, CameraModel Model, Skeleton S, Solver Minimiser, Executor Exec>
void fit_jointly(BodyFit<Model, S, Minimiser, Exec>& fit, const Observation& seen, Pose& pose,
                 std::span<const TextureLayer> texture, std::span<const int> flow_vertices,
                 const JointFitOptions& options, const Cue& cue = {}) {
    const Guide guide{
        .motion = {pose, VectorXd::Constant(S::dof, 1 / options.turn_deviation)}, .hints = {}, .free = {}};
    std::vector<PlaneMatches> flows(seen.size());
    for (const Round& round : options.rounds) {
        const std::vector<Vector3f> points = fit.vertices(pose);
        const MeshView mesh{points, fit.body().mesh.triangles};
        std::vector<PlaneMatches> outlines(seen.size());
        fit.for_each_view(seen, [&](int c, Rasteriser& drawn) {
            if (round.new_flow && !texture.empty()) {
                drawn.draw(fit.rig()[c], mesh, seen[c].image.window);
                const auto found = flow_at_vertices<K>(drawn, texture.subspan(c, 1), seen[c], flow_vertices,
                                                       TextureOptions{}.depth_tolerance, options.flow);
                flows[c] = match_flows(fit.rig()[c], found, points, options.flow_deviation * fit.size());
            } else {
                drawn.draw(fit.rig()[c], mesh, seen[c].step_for(round.pass.detail));
            }
            outlines[c] = fit.match_outlines(c, seen[c], drawn, points, round.pass.reach);
            if (cue) std::ranges::copy(cue(c, drawn, points, round.pass), std::back_inserter(outlines[c]));
        });
        PlaneMatches matches = joined(outlines);
        const double reach = options.flow_reach * round.pass.reach * fit.size();
        for (const PlaneMatches& view : flows) append_robustly(matches, view, points, reach);
        fit.solve(pose, std::move(matches), guide);
    }
}

}  // namespace perfcap
