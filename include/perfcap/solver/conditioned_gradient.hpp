// Conditioned gradient descent: each unknown has its own step, which grows while the sign of its derivative
// holds and shrinks when it flips. It ignores the gradient's size, and so how the unknowns are scaled.
#pragma once

#include <perfcap/solver/solver.hpp>

namespace perfcap {

struct ConditionedGradient {
    double growth = 1.2;
    double shrinkage = 0.5;
    /// Single steps may go uphill; an iteration is this many of them, and keeps the best point passed.
    int steps_per_iteration = 20;

    [[nodiscard]] static std::string_view name() { return "conditioned-gradient"; }
    [[nodiscard]] static int rough_iterations() { return 4; }

    template <Problem P>
    Summary minimise(const P& problem, VectorXd& x, const SolverOptions& options = {}) const {
        GradientOf<P> sum(x.size());
        VectorXd point = x;
        Eigen::ArrayXd steps = Eigen::ArrayXd::Constant(x.size(), options.first_step);
        Eigen::ArrayXd last = Eigen::ArrayXd::Zero(x.size());
        problem.evaluate(point, sum);
        return detail::iterate(sum.cost, options, [&](double cost) {
            double best = cost;
            // Having found nothing better is no sign of a minimum until the steps have had time to shrink.
            for (int i = 0; i < steps_per_iteration * (best < cost ? 1 : 4); ++i) {
                for (Eigen::Index k = 0; k < x.size(); ++k) {
                    const double agreement = last[k] * sum.gradient[k];
                    if (agreement != 0) steps[k] *= agreement > 0 ? growth : shrinkage;
                    last[k] = agreement < 0 ? 0 : sum.gradient[k];
                }
                point.array() -= steps * last.sign();
                sum.clear();
                problem.evaluate(point, sum);
                if (sum.cost < best) {
                    best = sum.cost;
                    x = point;
                }
            }
            return best;
        });
    }
};

}  // namespace perfcap
