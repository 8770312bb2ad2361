// The dense linear solve inside a Gauss-Newton step.
#pragma once

#include <Eigen/Cholesky>
#include <perfcap/core/geometry.hpp>

namespace perfcap::detail {

/// Solves (H + damping diag H) X = B for a positive semi-definite H.
[[nodiscard]] inline MatrixXd damped_solve(MatrixXd hessian, double damping, MatrixXd right) {
    for (Eigen::Index i = 0; i < hessian.rows(); ++i) hessian(i, i) += damping * (hessian(i, i) + 1e-9);
    const Eigen::LLT<MatrixXd> cholesky(hessian);
    cholesky.solveInPlace(right);
    return right;
}

}  // namespace perfcap::detail
