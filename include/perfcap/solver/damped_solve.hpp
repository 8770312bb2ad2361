// The dense linear solve inside a Gauss-Newton step.
#pragma once

#include <Eigen/Cholesky>
#include <perfcap/core/geometry.hpp>

namespace perfcap::detail {

/// Solves (H + damping diag H) X = B for a positive semi-definite H. H becomes its factor, and B becomes X.
inline void damped_solve_in_place(MatrixXd& hessian, double damping, MatrixXd& right) {
    for (Eigen::Index i = 0; i < hessian.rows(); ++i) hessian(i, i) += damping * (hessian(i, i) + 1e-9);
    const Eigen::LLT<Eigen::Ref<MatrixXd>> cholesky(hessian);
    cholesky.solveInPlace(right);
}

[[nodiscard]] inline MatrixXd damped_solve(MatrixXd hessian, double damping, MatrixXd right) {
    damped_solve_in_place(hessian, damping, right);
    return right;
}

}  // namespace perfcap::detail
