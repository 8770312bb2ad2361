// Puts a scan where the subject is (de Aguiar et al., section 5): its principal axes onto the visual hull's.
// Axes have no sign, and a body's two short ones are easily exchanged, so all those turns are fitted by rigid ICP, and
// compared.
#pragma once

#include <perfcap/fit/deformation_graph.hpp>
#include <perfcap/fit/mesh_views.hpp>
#include <perfcap/mesh/measures.hpp>
#include <perfcap/solver/levenberg_marquardt.hpp>

namespace perfcap {

struct AlignOptions {
    /// How many turns about the long axis are tried, for each of its two directions.
    int turns = 8;
    std::vector<Pass> rough_passes{{100, 0.05}, {100, 0.04}, {100, 0.03}, {130, 0.02}, {130, 0.02}};
    std::vector<Pass> fine_passes{{250, 0.015}, {250, 0.01}, {500, 0.006}, {500, 0.004}, {500, 0.004}};
    /// The scan is refused if its length and the hull's differ by more than this factor, or if it overlaps the
    /// silhouettes by less than this.
    double most_scale = 1.5;
    double least_overlap = 0.6;
};

namespace detail {

/// Plane matches, as a `Problem` in the change of one node that carries all the points.
struct RigidMatchTerm {
    std::span<const Vector3f> points;
    Vector3d centre;
    std::span<const PlaneMatch> matches;

    template <Accumulator Sum>
    void evaluate(const VectorXd& x, Sum& sum) const {
        const Nodes before{{centre}};
        const ChangedNodes now(before, x);
        for (const PlaneMatch& match : matches) {
            const Vector3d arm = now.nodes()[0].rotation * (points[match.vertex].cast<double>() - centre);
            sum.add(match.precision * match.distance(now.nodes()[0].position + arm),
                    [&](auto& row) { now.add_derivative(0, arm, match.precision * match.normal, row); });
        }
    }
};

template <CameraModel Model, Executor Exec>
void fit_rigidly(MeshViews<Model, Exec>& views, const Observation& seen, MeshView scan, Isometry3d& motion,
                 std::span<const Pass> passes) {
    for (const Pass& pass : passes) {
        const std::vector<Vector3f> points = moved(scan.vertices, motion);
        const Vector3d centre = bounds(points).center().cast<double>();
        const PlaneMatches matches = views.match_outlines(seen, {points, scan.triangles}, pass);
        VectorXd x = VectorXd::Zero(node_unknowns);
        LevenbergMarquardt().minimise(RigidMatchTerm{points, centre, matches}, x, {.max_iterations = 1});
        Isometry3d step = Isometry3d::Identity();
        step.linear() = rotation_matrix<double>(x.head<3>());
        step.translation() = centre + x.tail<3>() - step.linear() * centre;
        motion = step * motion;
    }
}

}  // namespace detail

/// The rigid motion that takes the scan to the subject. Throws if there is none that fits.
template <CameraModel Model, Executor Exec>
[[nodiscard]] Isometry3d align_scan(MeshViews<Model, Exec>& views, const Observation& seen, MeshView scan,
                                    MeshView hull, const AlignOptions& options = {}) {
    const PrincipalAxes from = principal_axes(scan);
    const PrincipalAxes to = principal_axes(hull);
    const double scale = from.spread[0] / to.spread[0];
    if (!(scale < options.most_scale && scale > 1 / options.most_scale)) {
        throw TemplateError("the template cannot be aligned: it is ", scale,
                            " times as long as the subject; export it in metres");
    }
    Isometry3d best = Isometry3d::Identity();
    double best_overlap = -1;
    for (int i = 0; i < 2 * options.turns; ++i) {
        Isometry3d turn = Isometry3d::Identity();
        turn.linear() = rotation_matrix<double>({2 * pi * i / options.turns, 0, 0}) *
                        rotation_matrix<double>({0, 0, i < options.turns ? 0 : pi});
        Isometry3d motion = to.frame * turn * from.frame.inverse();
        detail::fit_rigidly(views, seen, scan, motion, options.rough_passes);
        if (const double overlap = views.overlap(seen, {moved(scan.vertices, motion), scan.triangles});
            overlap > best_overlap) {
            best = motion;
            best_overlap = overlap;
        }
    }
    if (best_overlap < options.least_overlap) {
        throw TemplateError("the template cannot be aligned: at best it overlaps the silhouettes by ", best_overlap,
                            "; start at a frame in which the subject stands as in the scan, or leave the template out");
    }
    detail::fit_rigidly(views, seen, scan, best, options.fine_passes);
    return best;
}

}  // namespace perfcap
