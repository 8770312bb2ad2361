// One Gauss-Newton step for several problems that have their last unknowns in common, such as many poses of
// one body shape. Each problem's own unknowns are eliminated first (the Schur complement).
#pragma once

#include <perfcap/solver/damped_solve.hpp>
#include <perfcap/solver/problem.hpp>
#include <vector>

namespace perfcap {

/// Returns the step to add to each problem's unknowns; the last `shared` entries are the same in all.
[[nodiscard]] inline std::vector<VectorXd> shared_step(std::span<NormalEquations> problems, Eigen::Index shared,
                                                       double damping = 1e-4) {
    MatrixXd reduced = MatrixXd::Zero(shared, shared + 1);
    std::vector<MatrixXd> eliminated;
    for (NormalEquations& problem : problems) {
        const Eigen::Index size = problem.gradient().size();
        const Eigen::Index own = size - shared;
        MatrixXd system = problem.hessian();
        system.conservativeResize(size, size + 1);
        system.col(size) = -problem.gradient();
        eliminated.push_back(
            detail::damped_solve(system.block(0, 0, own, own), damping, system.block(0, own, own, shared + 1)));
        reduced += system.block(own, own, shared, shared + 1) -
                   system.block(own, 0, shared, own).lazyProduct(eliminated.back());
    }
    // With -1 appended, the common step turns each eliminated block into minus that problem's own step.
    VectorXd common =
        detail::damped_solve(reduced.block(0, 0, shared, shared), damping, reduced.block(0, shared, shared, 1));
    common.conservativeResize(shared + 1);
    common[shared] = -1;
    std::vector<VectorXd> steps;
    for (const MatrixXd& own : eliminated) {
        VectorXd& step = steps.emplace_back(-own.lazyProduct(common));
        step.conservativeResize(own.rows() + shared);
        step.tail(shared) = common.head(shared);
    }
    return steps;
}

}  // namespace perfcap
