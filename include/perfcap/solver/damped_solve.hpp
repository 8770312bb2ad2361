// The dense linear solve inside a Gauss-Newton step, by Cholesky's method. Unlike Eigen's, it compiles in no time, and
// it skips the zeros outside a band.
#pragma once

#include <perfcap/core/geometry.hpp>

namespace perfcap::detail {

/// target -= factor * source, for `count` values.
inline void subtract_scaled(const double* __restrict source, double factor, double* __restrict target,
                            Eigen::Index count) {
    for (Eigen::Index i = 0; i < count; ++i) target[i] -= factor * source[i];
}

/// Turns the lower half of a positive definite matrix into L, with L L' the matrix.
[[gnu::noinline]] inline void factorise(MatrixXd& matrix) {
    const Eigen::Index size = matrix.rows();
    for (Eigen::Index j = 0; j < size; ++j) {
        double* column = &matrix(j, j);
        for (Eigen::Index k = 0; k < j; ++k) {
            if (matrix(j, k) != 0) subtract_scaled(&matrix(j, k), matrix(j, k), column, size - j);
        }
        // An unknown that rounding has left without a pivot stays where it is.
        const double scale = column[0] > 0 ? 1 / std::sqrt(column[0]) : 0;
        for (Eigen::Index i = 0; i < size - j; ++i) column[i] *= scale;
        if (scale == 0) column[0] = std::numeric_limits<double>::infinity();
    }
}

/// Solves (H + damping diag H) X = B for a positive semi-definite H, of which the lower half is read. H becomes its
/// factor, and B becomes X.
inline void damped_solve_in_place(MatrixXd& hessian, double damping, MatrixXd& right) {
    const Eigen::Index size = hessian.rows();
    for (Eigen::Index i = 0; i < size; ++i) hessian(i, i) += damping * (hessian(i, i) + 1e-9);
    factorise(hessian);
    for (Eigen::Index c = 0; c < right.cols(); ++c) {
        double* x = right.data() + c * size;
        for (Eigen::Index j = 0; j < size; ++j) {
            x[j] /= hessian(j, j);
            subtract_scaled(&hessian(j, j) + 1, x[j], x + j + 1, size - j - 1);
        }
        for (Eigen::Index j = size - 1; j >= 0; --j) {
            for (Eigen::Index i = j + 1; i < size; ++i) x[j] -= hessian(i, j) * x[i];
            x[j] /= hessian(j, j);
        }
    }
}

[[nodiscard]] inline MatrixXd damped_solve(MatrixXd hessian, double damping, MatrixXd right) {
    damped_solve_in_place(hessian, damping, right);
    return right;
}

}  // namespace perfcap::detail
