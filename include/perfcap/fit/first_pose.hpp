// The first pose, facing and rough shape of a subject who is upright, with the limbs anywhere.
//
// The visual hull gives the place and the height. The body is stood there facing several ways; each is given its
// limbs by search and is fitted to the outlines. Feet, knees, elbows and head fit only one of the facings well.
#pragma once

#include <perfcap/fit/limb_search.hpp>
#include <perfcap/mesh/absolute_orientation.hpp>
#include <perfcap/render/visual_hull.hpp>

namespace perfcap {

struct FirstPoseOptions {
    /// An even number of facings to try, and how many of the best are refined, each with its opposite.
    int facings = 8;
    int finalists = 2;
    /// The hull's sample spacing, as a share of the body's size.
    double hull_spacing = 0.017;
    /// The subject's height and hull volume may be between these multiples of the body's.
    double least_height = 0.4;
    double most_height = 1.5;
    double least_volume = 0.1;
    /// How much mismatch one unit of `BodyFit::oddness` is worth when facings are compared.
    double oddness_cost = 0.0005;
    LimbSearchOptions limbs{.directions = 200, .kept_directions = 16, .twists = 12, .bends = 7, .samples = 14};
};

namespace detail {

/// Where an upright subject stands.
struct Stance {
    Vector3d underfoot;
    double height = 0;
};

[[nodiscard]] inline Stance measure_stance(std::span<const Vector3f> hull, const Vector3d& up, double spacing, double size) {
    Vector3d centroid = Vector3d::Zero();
    for (const Vector3f& point : hull) centroid += point.cast<double>() / count_of(hull);
    const int reach = static_cast<int>(2 * size / spacing);
    std::vector<int> all(2 * reach + 1);
    std::vector<int> central(all.size());
    for (const Vector3f& point : hull) {
        const Vector3d offset = point.cast<double>() - centroid;
        const int slice = std::clamp(static_cast<int>(std::lround(offset.dot(up) / spacing)), -reach, reach) + reach;
        ++all[slice];
        if (offset.cross(up).norm() < 0.12 * size) ++central[slice];
    }
    // The top of the head is the highest slice near the axis that is thicker than two raised arms.
    const double head = std::pow(0.07 * size / spacing, 2);
    int top = 2 * reach;
    while (top > reach && central[top] < head) --top;
    int bottom = 0;
    while (bottom < reach && all[bottom] < head / 4) ++bottom;
    return {centroid + (bottom - reach - 0.5) * spacing * up, (top - bottom + 1.5) * spacing};
}

template <CameraModel Model, Skeleton S>
[[nodiscard]] std::optional<Stance> find_stance(const Rig<Model>& rig, const Body<S>& body, Frame frame,
                                                const Vector3d& near, const FirstPoseOptions& options) {
    const double size = body.size();
    const double spacing = options.hull_spacing * size;
    const Vector3f reach = Vector3f::Constant(static_cast<float>(0.85 * size));
    const Vector3f centre = near.cast<float>();
    const auto hull = inside_points(visual_hull(rig, frame, {centre - reach, centre + reach}, static_cast<float>(spacing)));
    if (count_of(hull) * std::pow(spacing, 3) < options.least_volume * volume(view_of(body.mesh))) return std::nullopt;
    const Stance stance = measure_stance(hull, rig.up, spacing, size);
    const double ratio = stance.height / bounds(body.mesh.vertices).max().y();
    if (ratio < options.least_height || ratio > options.most_height) return std::nullopt;
    return stance;
}

/// The body in its easy stance, at the subject's height if its shape may vary.
template <Skeleton S>
[[nodiscard]] VectorXd stand(const Body<S>& body, const Stance& stance, const Vector3d& up, double facing) {
    VectorXd x = body.relaxed();
    double scale = 1;
    if (body.modes.count() > 0) {
        scale = stance.height / bounds(body.mesh.vertices).max().y();
        x[S::dof] = (scale - 1) * body.joints[0].y() / body.modes.joints(1, 0);
    }
    const Matrix3d rotation = rotation_matrix<double>(facing * up) * rotation_between(Vector3d::UnitY(), up);
    x.head<3>() = stance.underfoot + scale * (rotation * body.joints[0] - body.joints[0]);
    x.segment<3>(3) = rotation_vector(rotation);
    return x;
}

struct Candidate {
    VectorXd x;
    double cost = 0;
};

inline constexpr std::array<Pass, 5> rough_passes{{{90, 0.05}, {90, 0.04}, {130, 0.03}, {130, 0.02}, {130, 0.02}}};
inline constexpr std::array<Pass, 6> fine_passes{{{130, 0.02}, {130, 0.02}, {250, 0.015}, {250, 0.015}, {250, 0.01}, {250, 0.01}}};

/// The pose and the stature, without the finer shape.
template <Skeleton S>
[[nodiscard]] std::vector<int> pose_and_stature(const Body<S>& body) {
    std::vector<int> free(std::min(body.unknowns(), S::dof + 1));
    std::iota(free.begin(), free.end(), 0);
    return free;
}

}  // namespace detail

/// The body's unknowns at this instant, or nothing if the silhouettes show nobody of a plausible size.
/// The skeleton's root must be free.
template <CameraModel Model, Skeleton S, Solver Minimiser, Executor Exec>
[[nodiscard]] std::optional<VectorXd> find_first_pose(BodyFit<Model, S, Minimiser, Exec>& fit, Frame frame,
                                                      const FirstPoseOptions& options = {}) {
    static_assert(S::joints[0].mobility.motion == Motion::free, "to be placed in the world, the root joint must be Free");
    const auto near = locate_subject(fit.rig(), frame);
    const auto stance = near ? detail::find_stance(fit.rig(), fit.body(), frame, *near, options) : std::nullopt;
    if (!near || !stance) return std::nullopt;
    const Observation seen = fit.observe(frame, *near);
    const std::vector<int> free = detail::pose_and_stature(fit.body());
    const auto judge = [&](const VectorXd& x) {
        return detail::Candidate{x, fit.agreement(seen, x).mismatch() + options.oddness_cost * fit.oddness(x)};
    };

    std::vector<detail::Candidate> facings;
    for (int i = 0; i < options.facings; ++i) {
        VectorXd x = detail::stand(fit.body(), *stance, fit.rig().up, 2 * pi * i / options.facings);
        for (const Limb limb : limbs_of<S>()) {
            if (const auto proposals = propose_limb(fit, seen, x, limb, options.limbs); !proposals.empty()) x = proposals.front();
        }
        fit.fit_outlines(x, seen, detail::rough_passes, {.motion = {}, .hints = {}, .free = free});
        facings.push_back(judge(x));
    }

    const int half = options.facings / 2;
    std::vector<int> order(half);
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, {}, [&](int i) { return std::min(facings[i].cost, facings[i + half].cost); });
    std::vector<detail::Candidate> finalists;
    for (int i = 0; i < 2 * std::min(options.finalists, half); ++i) {
        VectorXd x = facings[order[i / 2] + i % 2 * half].x;
        for (const Limb limb : limbs_of<S>()) search_limb(fit, seen, x, limb, options.limbs);
        fit.fit_outlines(x, seen, detail::fine_passes);
        finalists.push_back(judge(x));
    }
    VectorXd best = std::ranges::min(finalists, {}, &detail::Candidate::cost).x;
    for (const Limb limb : limbs_of<S>()) search_limb(fit, seen, best, limb);
    fit.fit_outlines(best, seen, detail::fine_passes);
    return best;
}

/// The body's unknowns from rough positions of three or more joints. The subject need not be upright.
template <CameraModel Model, Skeleton S, Solver Minimiser, Executor Exec>
[[nodiscard]] VectorXd pose_from_hints(BodyFit<Model, S, Minimiser, Exec>& fit, Frame frame, std::span<const JointHint> hints) {
    if (hints.size() < 3) throw Error("a start pose needs at least three joints, and has ", hints.size());
    VectorXd x = fit.body().relaxed();
    const JointPositions<S> relaxed = PosedBody<S>(fit.body(), x).joints();
    const std::vector<Limb> limbs = limbs_of<S>();
    AbsoluteOrientation<> placement;
    for (const JointHint& hint : hints) {
        // Elbows and hands say little about where the trunk is.
        const bool distal = std::ranges::any_of(limbs, [&](Limb limb) { return in_subtree<S>(hint.joint, limb.hinge()); });
        placement.add(relaxed[hint.joint], hint.position, distal ? 0.02 : 1);
    }
    const Isometry3d motion = placement.rigid_motion();
    x.head<3>() = motion * relaxed[0] - relaxed[0];
    x.segment<3>(3) = rotation_vector<double>(motion.linear());

    const std::vector<int> free = detail::pose_and_stature(fit.body());
    const Guide guide{.motion = {}, .hints = hints, .free = free};
    for (int round = 0; round < 30; ++round) fit.solve(x, {}, guide);
    const Observation seen = fit.observe(frame, motion * relaxed[0]);
    fit.fit_outlines(x, seen, detail::fine_passes, guide);
    fit.fit_outlines(x, seen, detail::fine_passes, {.motion = {}, .hints = hints, .free = {}});
    return x;
}

}  // namespace perfcap
