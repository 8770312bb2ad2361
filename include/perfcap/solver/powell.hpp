// Powell's direction-set method: line searches along a set of directions that become conjugate.
// It uses no derivatives, and is the search of the original silhouette fit.
#pragma once

#include <perfcap/core/error.hpp>
#include <perfcap/solver/solver.hpp>

namespace perfcap {

namespace detail {

struct LinePoint {
    double at = 0;
    double cost = 0;
};

/// A minimum of `cost` along a line, from a known point at 0: brackets it, then fits parabolas.
template <std::invocable<double> Cost>
[[nodiscard]] LinePoint line_minimum(const Cost& cost, double cost_at_zero, double step) {
    const auto probe = [&](double at) { return LinePoint{at, cost(at)}; };
    LinePoint best{0, cost_at_zero};
    LinePoint a = probe(step);
    if (a.cost < best.cost) std::swap(a, best);
    LinePoint b = probe(best.at + 2 * (best.at - a.at));
    for (int i = 0; i < 40 && b.cost < best.cost; ++i) {
        a = best;
        best = b;
        b = probe(best.at + 2 * (best.at - a.at));
    }
    for (int i = 0; i < 8; ++i) {
        const double p = (best.at - a.at) * (best.cost - b.cost);
        const double q = (best.at - b.at) * (best.cost - a.cost);
        const double move = ((best.at - b.at) * q - (best.at - a.at) * p) / (2 * (p - q));
        if (!std::isfinite(move) || std::abs(move) <= 0.01 * std::abs(best.at)) break;
        const LinePoint next = probe(best.at + move);
        const bool towards_a = move * (a.at - best.at) > 0;
        if (next.cost < best.cost) {
            (towards_a ? b : a) = best;
            best = next;
        } else {
            (towards_a ? a : b) = next;
        }
    }
    return best;
}

}  // namespace detail

struct Powell {
    /// Its time and memory grow with the square of the unknowns, so it refuses more than this.
    int most_unknowns = 2000;

    [[nodiscard]] static std::string_view name() { return "powell"; }
    [[nodiscard]] static int rough_iterations() { return 3; }

    template <Problem P>
    Summary minimise(const P& problem, VectorXd& x, const SolverOptions& options = {}) const {
        const Eigen::Index size = x.size();
        if (size > most_unknowns)
            throw Error("Powell's method needs a line search for each of ", size, " unknowns, and stops at ",
                        most_unknowns, "; choose another solver, or a smaller problem");
        MatrixXd directions = MatrixXd::Identity(size, size);
        VectorXd start(size);
        VectorXd along(size);
        VectorXd trial(size);
        const auto cost_at = [&](double at) {
            trial = x + at * along;
            return cost_of(problem, trial);
        };
        const auto search = [&](double cost, double step) {
            const auto best = detail::line_minimum(cost_at, cost, step);
            x += best.at * along;
            return best.cost;
        };
        return detail::iterate(cost_of(problem, x), options, [&](double first) {
            start = x;
            double cost = first;
            double largest_drop = 0;
            Eigen::Index steepest = 0;
            for (Eigen::Index i = 0; i < size; ++i) {
                along = directions.col(i);
                const double lower = search(cost, options.first_step);
                if (cost - lower > largest_drop) {
                    largest_drop = cost - lower;
                    steepest = i;
                }
                cost = lower;
            }
            // The net move replaces the steepest direction only if the set stays independent (Powell's test).
            along = x - start;
            const double beyond = cost_at(1);
            const double others = first - cost - largest_drop;
            if (beyond < first && 2 * (first - 2 * cost + beyond) * others * others <
                                      largest_drop * (first - beyond) * (first - beyond)) {
                cost = search(cost, 1);
                directions.col(steepest) = directions.col(size - 1);
                directions.col(size - 1) = along.normalized();
            }
            return cost;
        });
    }
};

}  // namespace perfcap
