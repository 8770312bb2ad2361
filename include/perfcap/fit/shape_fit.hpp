// Makes a body the subject's own, from several instants at once: its proportions, its surface and its colours.
#pragma once

#include <perfcap/fit/body_fit.hpp>
#include <perfcap/fit/normal_offsets.hpp>
#include <perfcap/fit/sure_colours.hpp>
#include <perfcap/render/vertex_colours.hpp>
#include <perfcap/solver/shared_step.hpp>

namespace perfcap {

struct Keyframe {
    Observation seen;
    /// The body's unknowns at that instant.
    VectorXd x;
};

struct ShapeFitOptions {
    /// Rounds that change the shape modes, and then rounds that move single vertices along their normals.
    int mode_rounds = 6;
    int surface_rounds = 2;
    Pass pass{250, 0.012};
    /// How readily a vertex follows its outline matches rather than its neighbours, in square metres.
    double surface_freedom = 1e-4;
    /// Whatever the silhouettes say, no proportion is taken to be further from the mean than this many deviations.
    double most_deviations = 3;
    /// A keyframe is poor if it overlaps its silhouettes by this much less than the median one.
    double poor_overlap = 0.02;
    /// The surface ends no further than this from that of the modes, as a share of the body's size.
    double most_growth = 0.012;
};

/// Whether a fit has found the coefficients of a person, from a small child to a very tall adult, and not those of a
/// shadow or of two people. They have not been limited yet.
[[nodiscard]] inline bool is_plausible_shape(const VectorXd& coefficients) {
    constexpr double least_stature = -5;
    constexpr double most_stature = 2.5;
    constexpr double most_oddness = 2.2;
    if (coefficients.size() == 0) return true;
    const double oddness = coefficients.tail(coefficients.size() - 1).norm() / std::sqrt(coefficients.size());
    return coefficients[0] > least_stature && coefficients[0] < most_stature && oddness < most_oddness;
}

/// A pose that was not quite found would bend the shape. The first keyframe always stays.
template <CameraModel Model, Skeleton S, Solver Minimiser, Executor Exec>
void drop_poor_keyframes(BodyFit<Model, S, Minimiser, Exec>& fit, std::vector<Keyframe>& keyframes,
                         const ShapeFitOptions& options = {}) {
    std::vector<double> overlaps;
    overlaps.reserve(keyframes.size());
    for (const Keyframe& key : keyframes) overlaps.push_back(fit.agreement(key.seen, key.x).overlap());
    const double least = median(overlaps) - options.poor_overlap;
    for (int k = count_of(keyframes) - 1; k > 0; --k) {
        if (overlaps[k] < least) keyframes.erase(keyframes.begin() + k);
    }
}

namespace detail {

/// Holds the shape modes that move joints at their values in `x`.
template <Skeleton S>
[[nodiscard]] Guide holding_bones(const Body<S>& body, const VectorXd& x) {
    constexpr double firmly = 1e3;
    Guide guide;
    guide.motion = {x, VectorXd::Zero(x.size())};
    for (int m = 0; m < body.modes.count(); ++m) {
        if (!body.modes.joints.col(m).isZero()) guide.motion.precision[S::dof + m] = firmly;
    }
    return guide;
}

/// Brings each vertex of a body at rest back to within `reach` of its place in `base`. What `rough` silhouettes show
/// above the crown or below the soles is a hat or a shadow, so they may not make it taller either.
inline void limit_growth(std::span<const Vector3f> base, double reach, bool rough, std::span<Vector3f> vertices) {
    const Eigen::AlignedBox3f box = bounds(base);
    for (std::size_t v = 0; v < base.size(); ++v) {
        const Vector3f growth = vertices[v] - base[v];
        if (growth.norm() > reach) vertices[v] = base[v] + static_cast<float>(reach) * growth.normalized();
        if (rough) vertices[v].y() = std::clamp(vertices[v].y(), box.min().y(), box.max().y());
    }
}

}  // namespace detail

/// Changes the keyframes' poses and their one shape, so that all outlines and keypoints fit together.
/// `outline_trust` scales the outlines' precision.
template <CameraModel Model, Skeleton S, Solver Minimiser, Executor Exec>
void fit_shape_modes(BodyFit<Model, S, Minimiser, Exec>& fit, std::span<Keyframe> keyframes, const Pass& pass,
                     double outline_trust = 1, const Guide& guide = {}) {
    std::vector<PlaneMatches> matches;
    for (const Keyframe& key : keyframes) {
        PlaneMatches& own = matches.emplace_back(fit.match_outlines(key.seen, fit.posed_mesh(key.x), pass));
        for (PlaneMatch& match : own) match.precision *= outline_trust;
        fit.match_keypoints(key.seen, key.x, pass.reach, own);
    }
    std::vector<NormalEquations> equations(keyframes.size(), NormalEquations(fit.body().unknowns()));
    fit.executor().for_each(count_of(keyframes), [&](int k) {
        fit.with_energy(matches[k], guide, [&](const auto& energy) { energy.evaluate(keyframes[k].x, equations[k]); });
    });
    const std::vector<VectorXd> steps = shared_step(equations, fit.body().modes.count(), 1e-3);
    for (int k = 0; k < count_of(keyframes); ++k) keyframes[k].x += steps[k];
}

/// Whatever is worn or touched adds to a rough silhouette, and would lengthen the bones. So those go by the keypoints
/// more, and the outlines then give the flesh.
template <CameraModel Model, Skeleton S, Solver Minimiser, Executor Exec>
void fit_proportions(BodyFit<Model, S, Minimiser, Exec>& fit, std::span<Keyframe> keyframes,
                     const ShapeFitOptions& options) {
    for (int round = 0; round < options.mode_rounds; ++round)
        fit_shape_modes(fit, keyframes, options.pass, std::pow(fit.roughness(), -2));
    if (fit.roughness() == 1) return;
    const Guide bones = detail::holding_bones(fit.body(), keyframes.front().x);
    for (int round = 0; round < options.mode_rounds / 2; ++round)
        fit_shape_modes(fit, keyframes, options.pass, 1 / fit.roughness(), bones);
}

/// Moves the vertices of a body of fixed shape along their normals, smoothly, towards all keyframes' outlines.
template <CameraModel Model, Skeleton S, Solver Minimiser, Executor Exec>
void fit_surface(BodyFit<Model, S, Minimiser, Exec>& fit, std::span<Keyframe> keyframes,
                 const ShapeFitOptions& options) {
    Body<S> body = fit.body();
    const std::vector<Vector3f> normals = vertex_normals(view_of(body.mesh));
    NormalOffsets offsets(count_of(normals), detail::faint_confidence / options.surface_freedom);
    for (const Keyframe& key : keyframes) {
        const PosedBody<S> posed(body, key.x);
        for (const PlaneMatch& match : fit.match_outlines(key.seen, posed.vertices(), options.pass)) {
            const int v = match.vertex;
            offsets.add_match(v, match, posed.vertex(v), posed.turned(v, normals[v].template cast<double>()),
                              match.precision * match.precision / count_of(keyframes));
        }
    }
    offsets.apply(body.mesh, options.surface_freedom);
    detail::limit_growth(fit.body().mesh.vertices, options.most_growth * fit.size() / options.surface_rounds,
                         fit.roughness() > 1, body.mesh.vertices);
    fit.set_body(std::move(body));
    for (Keyframe& key : keyframes) fit.fit_outlines(key.x, key.seen, std::array{options.pass});
}

/// Gives each vertex its mean colour in the keyframes; those that no camera saw take their neighbours'.
template <CameraModel Model, Skeleton S, Solver Minimiser, Executor Exec>
void fit_colours(BodyFit<Model, S, Minimiser, Exec>& fit, std::span<const Keyframe> keyframes) {
    Body<S> body = fit.body();
    VertexColours colours(count_of(body.skin));
    for (const Keyframe& key : keyframes) colours.add(with_sure_colours(fit.texture(key.seen, key.x), key.seen));
    body.mesh.colours = colours.on(view_of(body.mesh));
    fit.set_body(std::move(body));
}

/// Leaves `fit` with a coloured body of fixed shape, and the keyframes with their poses of it.
/// The keyframes must start with the same shape coefficients. A body without modes keeps its surface.
/// Returns the coefficients that the evidence asked for.
template <CameraModel Model, Skeleton S, Solver Minimiser, Executor Exec>
VectorXd fit_shape(BodyFit<Model, S, Minimiser, Exec>& fit, std::span<Keyframe> keyframes,
                   const ShapeFitOptions& options = {}) {
    VectorXd asked;
    if (const int modes = fit.body().modes.count(); modes > 0) {
        fit_proportions(fit, keyframes, options);
        asked = keyframes.front().x.tail(modes);
        VectorXd limited = asked.cwiseMax(-options.most_deviations).cwiseMin(options.most_deviations);
        limited[0] = asked[0];
        fit.set_body(fit.body().with_shape(limited));
        for (Keyframe& key : keyframes) key.x.conservativeResize(S::dof);
        for (int round = 0; round < options.surface_rounds; ++round) fit_surface(fit, keyframes, options);
    }
    fit_colours(fit, std::span<const Keyframe>(keyframes));
    return asked;
}

}  // namespace perfcap
