// Initialisation and re-initialisation from triangulated keypoints: inverse kinematics that needs no pose to start
// from. The subject may be seated, lying or upside down.
#pragma once

#include <perfcap/fit/first_pose.hpp>
#include <perfcap/fit/keypoint_check.hpp>

namespace perfcap {

namespace detail {

/// The figure's points that lie on the joints from `first` to `end` - 1, as three planes each.
[[nodiscard]] inline PlaneMatches figure_matches(const LandmarkSites& sites, const Figure& figure, int first, int end) {
    constexpr double deviation = 0.02;
    PlaneMatches matches;
    for (int k = 0; k < landmark::count; ++k) {
        const LandmarkSite& site = sites[k];
        if (!site.exists() || !figure[k].known() || site.joint < first || site.joint >= end) continue;
        const double precision = std::sqrt(std::min(figure[k].support / 2.0, 1.0)) / (site.spread * deviation);
        for (int axis = 0; axis < 3; ++axis)
            matches.push_back({site.index, Vector3d::Unit(axis), figure[k].position[axis], precision, site.on_joint});
    }
    return matches;
}

/// Returns the energy that is left.
template <CameraModel Model, Skeleton S, Solver Minimiser, Executor Exec>
double settle(const BodyFit<Model, S, Minimiser, Exec>& fit, VectorXd& x, const PlaneMatches& matches,
              std::span<const int> free) {
    constexpr int rounds = 8;
    for (int round = 0; round < rounds; ++round) fit.solve(x, matches, {.motion = {}, .hints = {}, .free = free});
    double cost = 0;
    fit.with_energy(matches, {}, [&](const auto& energy) { cost = cost_of(energy, x); });
    return cost;
}

}  // namespace detail

/// Puts one limb where the figure has it. A ball joint can twist either way to get there, so several are tried.
template <CameraModel Model, Skeleton S, Solver Minimiser, Executor Exec>
void pose_limb(const BodyFit<Model, S, Minimiser, Exec>& fit, const Figure& figure, Limb limb, VectorXd& x) {
    const Body<S>& body = fit.body();
    const PlaneMatches matches =
        detail::figure_matches(fit.sites(), figure, limb.hinge(), S::joints[limb.ball].subtree_end);
    if (matches.empty()) return;
    const std::vector<int> free = subtree_dofs<S>(limb.ball);
    const PosedBody<S> posed(body, x);
    const Vector3d target(matches[0].offset, matches[1].offset, matches[2].offset);
    const Vector3d bone = (body.joints[limb.hinge()] - body.joints[limb.ball]).normalized();
    const Matrix3d aim = rotation_between(bone, posed.kinematics().parent_rotation(limb.ball).transpose() *
                                                    (target - posed.joints()[limb.ball]).normalized());
    detail::Candidate best{x, std::numeric_limits<double>::infinity()};
    for (const double twist : {0.0, 1.3, -1.3}) {
        VectorXd trial = x;
        for (const int d : free) trial[d] = body.rules[d].relaxed;
        trial.segment<3>(free.front()) = rotation_vector<double>(aim * rotation_matrix<double>(twist * bone));
        if (const double cost = detail::settle(fit, trial, matches, free); cost < best.cost) best = {trial, cost};
    }
    x = best.x;
}

/// The body's unknowns, with its stature if that may vary. Empty if too little of the figure is on the body's joints.
template <CameraModel Model, Skeleton S, Solver Minimiser, Executor Exec>
[[nodiscard]] std::optional<VectorXd> pose_from_figure(const BodyFit<Model, S, Minimiser, Exec>& fit,
                                                       const Figure& figure) {
    std::vector<JointHint> hints;
    for (const int k : landmark::trunk) {
        if (fit.sites()[k].on_joint && figure[k].known()) hints.push_back({fit.sites()[k].index, figure[k].position});
    }
    if (hints.size() < 3) return std::nullopt;
    VectorXd x = pose_from_hints(fit, hints);
    const PlaneMatches matches = detail::figure_matches(fit.sites(), figure, 0, S::size);
    // The limbs are posed twice, because the whole fit moves the shoulders and hips that they hang from.
    for (int round = 0; round < 2; ++round) {
        for (const Limb limb : limbs_of<S>()) pose_limb(fit, figure, limb, x);
        detail::settle(fit, x, matches, detail::pose_and_stature(fit.body()));
    }
    return x;
}

/// The same, fitted to the outlines and keypoints of `seen`: first the pose and stature, and then the finer shape.
/// It measures the fit's roughness.
template <CameraModel Model, Skeleton S, Solver Minimiser, Executor Exec>
[[nodiscard]] std::optional<VectorXd> pose_from_figure(BodyFit<Model, S, Minimiser, Exec>& fit, const Observation& seen,
                                                       const Figure& figure) {
    std::optional<VectorXd> x = pose_from_figure(fit, figure);
    if (!x) return x;
    const std::vector<int> free = detail::pose_and_stature(fit.body());
    fit.fit_outlines(*x, seen, detail::fine_passes, {.motion = {}, .hints = {}, .free = free});
    fit.fit_outlines(*x, seen, detail::fine_passes);
    fit.measure_roughness(seen, *x);
    if (fit.roughness() > 1) fit.fit_outlines(*x, seen, detail::fine_passes);
    return x;
}

/// Moves what the `verdict` finds astray to where the figure has it, if that fits all the evidence clearly better.
/// Returns the ball joints of the limbs that moved, or the root if the whole body did.
template <CameraModel Model, Skeleton S, Solver Minimiser, Executor Exec>
std::vector<int> recover_from_figure(BodyFit<Model, S, Minimiser, Exec>& fit, const Observation& seen,
                                     const Figure& figure, const KeypointVerdict& verdict, VectorXd& x,
                                     const LimbSearchOptions& options = {}) {
    if (verdict.contradicts_trunk() || verdict.confirmed < verdict.triangulated / 2) {
        const std::optional<VectorXd> whole = pose_from_figure(fit, figure);
        if (whole && take_better(fit, seen, x, {*whole}, {}, options)) return {0};
    }
    std::vector<Limb> limbs = limbs_of<S>();
    std::erase_if(limbs, [&](Limb limb) { return !verdict.strays<S>(fit.sites(), limb); });
    std::vector<int> moved;
    for (const Limb limb : limbs) {
        // Two limbs that have changed places can only be mended together.
        const int other = opposite_joint(fit.body(), limb.ball);
        const bool both = other != limb.ball && std::ranges::count(limbs, other, &Limb::ball) > 0;
        if (both && other < limb.ball) continue;
        const std::vector<int> balls = both ? std::vector{limb.ball, other} : std::vector{limb.ball};
        VectorXd proposal = x;
        std::vector<int> free;
        for (const int ball : balls) {
            pose_limb(fit, figure, {ball}, proposal);
            std::ranges::copy(subtree_dofs<S>(ball), std::back_inserter(free));
        }
        if (take_better(fit, seen, x, {proposal}, free, options)) moved.insert(moved.end(), balls.begin(), balls.end());
    }
    return moved;
}

}  // namespace perfcap
