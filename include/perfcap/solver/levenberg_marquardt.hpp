// Levenberg-Marquardt: Gauss-Newton steps, damped until they lower the cost. For up to a few hundred unknowns,
// or any number in a sparse problem.
#pragma once

#include <perfcap/solver/damped_solve.hpp>
#include <perfcap/solver/scratch.hpp>

namespace perfcap {

struct LevenbergMarquardt {
    /// The first damping, as a share of the Hessian's diagonal.
    double first_damping = 1e-4;
    /// For the conjugate gradients that find a sparse problem's steps.
    IterationLimits sparse_limits{.max_iterations = 60, .tolerance = 0.01};

    [[nodiscard]] static std::string_view name() { return "levenberg-marquardt"; }
    [[nodiscard]] static int rough_iterations() { return 1; }

    template <Problem P>
    Summary minimise(const P& problem, VectorXd& x, const SolverOptions& options = {}) const {
        SolverScratch own;
        SolverScratch& scratch = options.scratch != nullptr ? *options.scratch : own;
        if constexpr (SparseProblem<P>) {
            auto& equations = cleared(scratch.sparse, x.size());
            return descend(problem, equations, x, scratch.trial, options,
                           [&](double damping) { scratch.trial = x + equations.step(damping, sparse_limits); });
        } else {
            NormalEquations& equations = cleared(scratch.dense, x.size());
            return descend(problem, equations, x, scratch.trial, options, [&](double damping) {
                scratch.factor = equations.hessian();
                scratch.step = equations.gradient();
                detail::damped_solve_in_place(scratch.factor, damping, scratch.step);
                scratch.trial = x - scratch.step;
            });
        }
    }

private:
    template <Accumulator Equations>
    [[nodiscard]] static Equations& cleared(std::optional<Equations>& kept, Eigen::Index size) {
        if (!kept || kept->gradient().size() != size) return kept.emplace(size);
        kept->clear();
        return *kept;
    }

    /// `propose(damping)` sets `trial`.
    template <Problem P, Accumulator Equations, std::invocable<double> Propose>
    Summary descend(const P& problem, Equations& equations, VectorXd& x, const VectorXd& trial,
                    const SolverOptions& options, const Propose& propose) const {
        double damping = first_damping;
        problem.evaluate(x, equations);
        bool moved = false;
        return detail::iterate(equations.cost(), options, [&](double cost) {
            if (moved) {
                equations.clear();
                problem.evaluate(x, equations);
            }

            for (int attempt = 0; attempt < 12; ++attempt, damping *= 10) {
                propose(damping);
                if (const double lower = cost_of(problem, trial); lower < cost) {
                    x = trial;
                    moved = true;
                    damping = std::max(damping / 5, 1e-12);
                    return lower;
                }
            }
            return cost;
        });
    }
};

}  // namespace perfcap
