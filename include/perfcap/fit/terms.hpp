// The energy terms of a body fit. Each is a `Problem` in the body's unknowns, and borrows what it is given.
// Residuals are in standard deviations, so terms add without further weights.
#pragma once

#include <perfcap/body/posed_body.hpp>
#include <perfcap/core/storage.hpp>
#include <perfcap/solver/problem.hpp>

namespace perfcap {

/// Asks a vertex to lie in the world plane `normal . p = offset`. Outline and flow evidence both take this form,
/// because the points that project onto a line in an image form a plane.
struct PlaneMatch {
    int vertex = 0;
    Vector3d normal = Vector3d::UnitX();
    double offset = 0;
    /// One over the standard deviation, in 1/m.
    double precision = 0;
    /// In a body fit, `vertex` may instead be the number of a joint.
    bool on_joint = false;

    [[nodiscard]] double distance(const Vector3d& point) const { return normal.dot(point) - offset; }
};

using PlaneMatches = std::vector<PlaneMatch>;

[[nodiscard]] inline PlaneMatches joined(std::span<const PlaneMatches> parts) {
    PlaneMatches all;
    for (const PlaneMatches& part : parts) all.insert(all.end(), part.begin(), part.end());
    return all;
}

/// The match that moves a vertex at `point` by `pixels` along the image direction `across`.
/// `jacobian` is the camera's at that point.
[[nodiscard, gnu::flatten]] inline PlaneMatch plane_through(int vertex, const Vector3d& point,
                                                            const Matrix23<double>& jacobian, const Vector2d& across,
                                                            double pixels) {
    const Vector3d gradient = jacobian.transpose() * across;
    const double pixels_per_metre = gradient.norm();
    return {vertex, gradient / pixels_per_metre, (gradient.dot(point) + pixels) / pixels_per_metre, 0};
}

/// What Cauchy's loss multiplies a match's precision by: matches further off than `reach` fade out.
[[nodiscard]] inline double robust_factor(double distance, double reach) {
    return 1 / std::sqrt(1 + distance * distance / (reach * reach));
}

/// Adds `more` to `matches`, each faded by how far its vertex in `points` is from it.
[[gnu::flatten]] inline void append_robustly(PlaneMatches& matches, std::span<const PlaneMatch> more,
                                             std::span<const Vector3f> points, double reach) {
    detail::keep_room(matches, matches.size() + more.size());
    for (const PlaneMatch& match : more)
        matches.emplace_back(match).precision *=
            robust_factor(match.distance(points[match.vertex].cast<double>()), reach);
}

template <Skeleton S>
struct MatchTerm {
    const Body<S>* body;
    std::span<const PlaneMatch> matches;

    template <Accumulator Sum>
    void evaluate(const VectorXd& x, Sum& sum) const {
        if (matches.empty()) return;
        const PosedBody<S> posed(*body, x);
        for (const PlaneMatch& match : matches) {
            if (match.on_joint) {
                sum.add(match.precision * match.distance(posed.joints()[match.vertex]), [&](auto& row) {
                    posed.add_joint_derivative(match.vertex, match.precision * match.normal, row);
                });
                continue;
            }
            sum.add(match.precision * match.distance(posed.vertex(match.vertex)),
                    [&](auto& row) { posed.add_vertex_derivative(match.vertex, match.precision * match.normal, row); });
        }
    }
};

template <Skeleton S>
struct HintTerm {
    const Body<S>* body;
    std::span<const JointHint> hints;
    /// In metres.
    double deviation = 0.02;

    template <Accumulator Sum>
    void evaluate(const VectorXd& x, Sum& sum) const {
        if (hints.empty()) return;
        const PosedBody<S> posed(*body, x);
        for (const JointHint& hint : hints) {
            for (int axis = 0; axis < 3; ++axis) {
                sum.add((posed.joints()[hint.joint][axis] - hint.position[axis]) / deviation, [&](auto& row) {
                    posed.add_joint_derivative(hint.joint, Vector3d::Unit(axis) / deviation, row);
                });
            }
        }
    }
};

/// Zero within the joint limits, and steep outside them.
struct LimitTerm {
    std::span<const DofRule> rules;
    /// In radians.
    double deviation = 0.01;

    template <Accumulator Sum>
    void evaluate(const VectorXd& x, Sum& sum) const {
        for (int d = 0; d < count_of(rules); ++d) {
            const double excess = x[d] - std::clamp(x[d], rules[d].lower, rules[d].upper);
            if (excess != 0) sum.add(excess / deviation, [&](auto& row) { row[d] += 1 / deviation; });
        }
    }
};

/// Holds the first `mean.size()` unknowns near `mean`: an easy stance, a usual shape, or a smooth motion.
struct PriorTerm {
    static constexpr bool sparse = true;

    VectorXd mean;
    VectorXd precision;

    template <Accumulator Sum>
    void evaluate(const VectorXd& x, Sum& sum) const {
        for (Eigen::Index d = 0; d < mean.size(); ++d) {
            if (precision[d] > 0) sum.add(precision[d] * (x[d] - mean[d]), [&](auto& row) { row[d] += precision[d]; });
        }
    }
};

}  // namespace perfcap
