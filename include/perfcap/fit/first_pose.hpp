// The first pose, facing and rough shape of a subject who is upright, with the limbs anywhere.
//
// The visual hull gives the place and the height. The body is stood there facing several ways; each is given its
// limbs by search and is fitted to the outlines. Feet, knees, elbows and head fit only one of the facings well.
#pragma once

#include <perfcap/fit/limb_search.hpp>
#include <perfcap/fit/shape_fit.hpp>
#include <perfcap/mesh/absolute_orientation.hpp>
#include <perfcap/render/visual_hull.hpp>

namespace perfcap {

struct FirstPoseOptions {
    /// How many facings are tried, and how many of the best are refined.
    int facings = 8;
    int finalists = 3;
    /// How many keyframes vote on the facing.
    int voters = 4;
    /// The hull's sample spacing, as a share of the body's size.
    double hull_spacing = 0.017;
    /// The subject's height and hull volume may be between these multiples of the body's.
    double least_height = 0.4;
    double most_height = 1.5;
    double least_volume = 0.1;
    LimbSearchOptions limbs{.directions = 200, .kept_directions = 16, .twists = 12, .bends = 7, .samples = 14};
};

namespace detail {

/// Where an upright subject stands.
struct Stance {
    /// The floor below the hips, and the direction in which the trunk leans.
    Vector3d underfoot;
    Vector3d trunk;
    double height = 0;
};

/// The middle of the thickest part of the hull between two heights above `floor`; arms and legs hardly move it.
[[nodiscard]] inline Vector3d middle_of_slab(std::span<const Vector3f> hull, const Vector3d& floor, const Vector3d& up,
                                             double low, double high, double radius) {
    Vector3d middle = floor + (low + high) / 2 * up;
    for (const double reach : {4.0, 2.0, 1.5, 1.0, 1.0, 1.0}) {
        Vector3d shift = Vector3d::Zero();
        int count = 1;
        for (const Vector3f& point : hull) {
            const Vector3d offset = point.cast<double>() - middle;
            const Vector3d level = offset - offset.dot(up) * up;
            if (std::abs(offset.dot(up)) > (high - low) / 2 || level.norm() > reach * radius) continue;
            shift += level;
            ++count;
        }
        middle += shift / count;
    }
    return middle;
}

[[nodiscard]] inline Stance measure_stance(std::span<const Vector3f> hull, const Vector3d& up, double spacing,
                                           double size) {
    Vector3d centroid = Vector3d::Zero();
    for (const Vector3f& point : hull) centroid += point.cast<double>() / count_of(hull);
    const int reach = static_cast<int>(2 * size / spacing);
    std::vector<int> all(2 * reach + 1);
    std::vector<int> central(all.size());
    for (const Vector3f& point : hull) {
        const Vector3d offset = point.cast<double>() - centroid;
        const int slice = std::clamp(static_cast<int>(std::lround(offset.dot(up) / spacing)), -reach, reach) + reach;
        ++all[slice];
        if (offset.cross(up).norm() < 0.16 * size) ++central[slice];
    }
    // The top of the head is the highest slice near the axis that is thicker than two raised arms.
    const double head = std::pow(0.07 * size / spacing, 2);
    int top = 2 * reach;
    while (top > reach && central[top] < head) --top;
    int bottom = 0;
    while (bottom < reach && all[bottom] < head / 4) ++bottom;
    const Vector3d floor = centroid + (bottom - reach - 0.5) * spacing * up;
    const double height = (top - bottom + 1.5) * spacing;
    const Vector3d hips = middle_of_slab(hull, floor, up, 0.5 * height, 0.6 * height, 0.13 * height);
    const Vector3d chest = middle_of_slab(hull, floor, up, 0.7 * height, 0.8 * height, 0.13 * height);
    return {hips - 0.55 * height * up, (chest - hips).normalized(), height};
}

template <CameraModel Model, Skeleton S>
[[nodiscard]] std::optional<Stance> find_stance(const Rig<Model>& rig, const Body<S>& body, Frame frame,
                                                const Vector3d& nearby, const FirstPoseOptions& options) {
    const double size = body.size();
    const double spacing = options.hull_spacing * size;
    const Vector3f reach = Vector3f::Constant(static_cast<float>(0.85 * size));
    const Vector3f centre = nearby.cast<float>();
    const auto hull =
        inside_points(visual_hull(rig, frame, {centre - reach, centre + reach}, static_cast<float>(spacing)));
    if (count_of(hull) * std::pow(spacing, 3) < options.least_volume * volume(view_of(body.mesh))) return std::nullopt;
    Stance stance = measure_stance(hull, rig.up, spacing, size);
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
    x.segment<3>(3) = rotation_vector<double>(rotation_between(up, stance.trunk) * rotation);
    return x;
}

struct Candidate {
    VectorXd x;
    double cost = 0;
};

inline constexpr std::array<Pass, 5> rough_passes{{{90, 0.05}, {90, 0.04}, {130, 0.03}, {130, 0.02}, {130, 0.02}}};
inline constexpr std::array<Pass, 6> fine_passes{
    {{130, 0.02}, {130, 0.02}, {250, 0.015}, {250, 0.015}, {250, 0.01}, {250, 0.01}}};

/// The pose and the stature, without the finer shape.
template <Skeleton S>
[[nodiscard]] std::vector<int> pose_and_stature(const Body<S>& body) {
    std::vector<int> free(std::min(body.unknowns(), S::dof + 1));
    std::iota(free.begin(), free.end(), 0);
    return free;
}

/// The same joint positions, with the body facing the other way and its sides exchanged.
template <CameraModel Model, Skeleton S, Solver Minimiser, Executor Exec>
[[nodiscard]] VectorXd turned_around(const BodyFit<Model, S, Minimiser, Exec>& fit, const VectorXd& x) {
    const Body<S>& body = fit.body();
    const PosedBody<S> posed(body, x);
    std::vector<JointHint> hints(S::size);
    for (int j = 0; j < S::size; ++j) hints[j] = {j, posed.joints()[opposite_joint(body, j)]};
    VectorXd turned = body.relaxed();
    turned.head<3>() = x.head<3>();
    turned.segment<3>(3) =
        rotation_vector<double>(posed.kinematics().rotations[0] * rotation_matrix(Vector3d(0, pi, 0)));
    if (body.modes.count() > 0) turned[S::dof] = x[S::dof];
    fit.fit_joints(turned, hints, subtree_dofs<S>(0));
    return turned;
}

}  // namespace detail

/// The body's unknowns at this instant, or nothing if the silhouettes show nobody of a plausible size.
/// The skeleton's root must be free.
template <CameraModel Model, Skeleton S, Solver Minimiser, Executor Exec>
[[nodiscard]] std::optional<VectorXd> find_first_pose(BodyFit<Model, S, Minimiser, Exec>& fit, Frame frame,
                                                      const FirstPoseOptions& options = {}) {
    static_assert(S::joints[0].mobility.motion == Motion::free,
                  "to be placed in the world, the root joint must be Free");
    const auto nearby = locate_subject(fit.rig(), frame);
    const auto stance = nearby ? detail::find_stance(fit.rig(), fit.body(), frame, *nearby, options) : std::nullopt;
    if (!nearby || !stance) return std::nullopt;
    const Observation seen = fit.observe(frame, *nearby);
    const std::vector<int> free = detail::pose_and_stature(fit.body());
    const std::vector<Limb> limbs = limbs_of<S>();
    using Fit = BodyFit<Model, S, Minimiser, Exec>;
    const auto roughly = [&](Fit& own, VectorXd x) {
        own.fit_outlines(x, seen, detail::rough_passes, {.motion = {}, .hints = {}, .free = free});
        return detail::Candidate{x, own.badness(seen, x)};
    };
    const auto finely = [&](Fit& own, VectorXd x) {
        if (!search_limbs(own, seen, x, limbs, options.limbs).empty()) x = roughly(own, x).x;
        own.fit_outlines(x, seen, detail::fine_passes);
        return detail::Candidate{x, own.badness(seen, x)};
    };

    std::vector<detail::Candidate> candidates(options.facings);
    fit.for_each_trial(options.facings, [&](Fit& own, int i) {
        VectorXd x = detail::stand(own.body(), *stance, own.rig().up, 2 * pi * i / options.facings);
        // The limbs are found twice, because the first fit moves the shoulders and hips that they hang from.
        for (const std::size_t passes : {2, 0}) {
            for (const Limb limb : limbs) {
                if (const auto proposals = propose_limb(own, seen, x, limb, options.limbs); !proposals.empty())
                    x = proposals.front();
            }
            own.fit_outlines(x, seen, std::span(detail::rough_passes).first(passes),
                             {.motion = {}, .hints = {}, .free = free});
        }
        candidates[i] = roughly(own, x);
    });
    std::ranges::sort(candidates, {}, &detail::Candidate::cost);
    candidates.resize(std::min(options.finalists, options.facings));
    fit.for_each_trial(count_of(candidates), [&](Fit& own, int i) { candidates[i] = finely(own, candidates[i].x); });
    // Front and back look much alike, so the best pose's reverse always gets its chance.
    const VectorXd reverse = detail::turned_around(fit, std::ranges::min(candidates, {}, &detail::Candidate::cost).x);
    candidates.push_back(finely(fit, roughly(fit, reverse).x));
    return finely(fit, std::ranges::min(candidates, {}, &detail::Candidate::cost).x).x;
}

/// Turns all the keyframes around if they fit better that way. One stance can be ambiguous, but as soon as knees
/// and elbows bend, only the true facing can follow.
template <CameraModel Model, Skeleton S, Solver Minimiser, Executor Exec>
void confirm_facing(BodyFit<Model, S, Minimiser, Exec>& fit, std::span<Keyframe> keyframes,
                    const FirstPoseOptions& options = {}) {
    const auto reversed = [&](const Keyframe& key) {
        VectorXd x = detail::turned_around(fit, key.x);
        fit.fit_outlines(x, key.seen, detail::rough_passes);
        return x;
    };
    const int voters = std::min(options.voters, count_of(keyframes));
    double gain = 0;
    for (int i = 1; i <= voters; ++i) {
        const Keyframe& key = keyframes[i * keyframes.size() / voters - 1];
        gain += fit.badness(key.seen, key.x) - fit.badness(key.seen, reversed(key));
    }
    if (gain <= 0) return;
    const int modes = fit.body().modes.count();
    for (Keyframe& key : keyframes) {
        key.x = reversed(key);
        key.x.tail(modes) = keyframes.front().x.tail(modes);
    }
}

/// The body's unknowns from rough positions of three or more joints alone.
template <CameraModel Model, Skeleton S, Solver Minimiser, Executor Exec>
[[nodiscard]] VectorXd pose_from_hints(const BodyFit<Model, S, Minimiser, Exec>& fit,
                                       std::span<const JointHint> hints) {
    if (hints.size() < 3) throw Error("a start pose needs at least three joints, and has ", hints.size());
    VectorXd x = fit.body().relaxed();
    const JointPositions<S> relaxed = PosedBody<S>(fit.body(), x).joints();
    const std::vector<Limb> limbs = limbs_of<S>();
    AbsoluteOrientation<> placement;
    for (const JointHint& hint : hints) {
        // Elbows and hands say little about where the trunk is.
        const bool distal =
            std::ranges::any_of(limbs, [&](Limb limb) { return in_subtree<S>(hint.joint, limb.hinge()); });
        placement.add(relaxed[hint.joint], hint.position, distal ? 0.02 : 1);
    }
    const Isometry3d motion = placement.rigid_motion();
    x.head<3>() = motion.linear() * relaxed[0] + motion.translation() - relaxed[0];
    x.segment<3>(3) = rotation_vector<double>(motion.linear());

    fit.fit_joints(x, hints, detail::pose_and_stature(fit.body()));
    return x;
}

/// The same, fitted to the silhouettes too. The subject need not be upright.
template <CameraModel Model, Skeleton S, Solver Minimiser, Executor Exec>
[[nodiscard]] VectorXd pose_from_hints(BodyFit<Model, S, Minimiser, Exec>& fit, Frame frame,
                                       std::span<const JointHint> hints) {
    VectorXd x = pose_from_hints(fit, hints);
    const std::vector<int> free = detail::pose_and_stature(fit.body());
    const Guide guide{.motion = {}, .hints = hints, .free = free};
    const Observation seen = fit.observe(frame, PosedBody<S>(fit.body(), x).joints()[0]);
    fit.fit_outlines(x, seen, detail::fine_passes, guide);
    fit.fit_outlines(x, seen, detail::fine_passes, {.motion = {}, .hints = hints, .free = {}});
    return x;
}

namespace detail {

/// From the hints if there are any, and else by the search for an upright subject.
template <CameraModel Model, Skeleton S, Solver Minimiser, Executor Exec>
[[nodiscard]] std::optional<VectorXd> initial_pose(BodyFit<Model, S, Minimiser, Exec>& fit, Frame frame,
                                                   std::span<const JointHint> hints, const FirstPoseOptions& options) {
    if (hints.empty()) return find_first_pose(fit, frame, options);
    return pose_from_hints(fit, frame, hints);
}

}  // namespace detail

}  // namespace perfcap
