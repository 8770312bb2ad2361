// Preconditioned conjugate gradients, for a symmetric positive definite operator that need not be a matrix.
#pragma once

#include <perfcap/solver/solver.hpp>

namespace perfcap {

struct IterationLimits {
    int max_iterations = 2000;
    /// Stop when the residual is this share of the right-hand side.
    double tolerance = 1e-8;
};

/// Called as `operation(in, out)`.
template <class F>
concept LinearOperator = std::invocable<const F&, const MatrixXd&, MatrixXd&>;

/// For a caller that solves many systems of one size without allocating.
struct ConjugateGradientScratch {
    MatrixXd image;
    MatrixXd direction;
    MatrixXd residual;
};

/// Improves `x` towards the solution of `apply(x) = right`, for all columns together. The summary's costs are the
/// residual's norms.
template <LinearOperator Apply, LinearOperator Precondition>
Summary conjugate_gradient(const Apply& apply, const Precondition& precondition, const MatrixXd& right, MatrixXd& x,
                           const IterationLimits& limits = {}, ConjugateGradientScratch* scratch = nullptr) {
    const auto dot = [](const MatrixXd& a, const MatrixXd& b) {
        return VectorXd::Map(a.data(), a.size()).dot(VectorXd::Map(b.data(), b.size()));
    };
    ConjugateGradientScratch own;
    auto& [image, direction, residual] = scratch != nullptr ? *scratch : own;
    image.resize(x.rows(), x.cols());
    direction.setZero(x.rows(), x.cols());
    apply(x, image);
    residual = right - image;
    Summary summary;
    summary.initial_cost = summary.final_cost = std::sqrt(dot(residual, residual));
    const double enough = limits.tolerance * std::sqrt(dot(right, right));
    for (double last = 1; summary.final_cost > enough && summary.iterations < limits.max_iterations;
         ++summary.iterations) {
        precondition(residual, image);
        const double agreement = dot(residual, image);
        direction = image + agreement / std::exchange(last, agreement) * direction;
        apply(direction, image);
        const double curvature = dot(direction, image);
        if (!(curvature > 0)) break;
        x += agreement / curvature * direction;
        residual -= agreement / curvature * image;
        summary.final_cost = std::sqrt(dot(residual, residual));
    }
    if (summary.final_cost <= enough) summary.reason = Stop::converged;
    if (!std::isfinite(summary.final_cost)) summary.reason = Stop::not_finite;
    return summary;
}

}  // namespace perfcap
