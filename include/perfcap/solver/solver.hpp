// What a non-linear solver provides: options in, the minimum in place, and a summary out.
#pragma once

#include <perfcap/solver/problem.hpp>
#include <string_view>

namespace perfcap {

struct SolverScratch;

struct SolverOptions {
    int max_iterations = 1000;
    /// Stop when an iteration lowers the cost by less than this share of it.
    double tolerance = 1e-10;
    /// The size of the first trial step, in the unknowns' units, for solvers that need one.
    double first_step = 0.01;
    /// Borrowed, and may be null; see scratch.hpp.
    SolverScratch* scratch = nullptr;
};

enum class Stop : unsigned char { converged, out_of_iterations, not_finite };

struct Summary {
    Stop reason = Stop::out_of_iterations;
    int iterations = 0;
    double initial_cost = 0;
    double final_cost = 0;
};

namespace detail {

struct ExampleProblem {
    template <Accumulator Sum>
    void evaluate(const VectorXd& x, Sum& sum) const {
        sum.add(x[0], [](auto& row) { row[0] += 1; });
    }
};

/// The loop that all solvers share. `step(cost)` makes one iteration and returns the new cost.
template <std::invocable<double> Step>
Summary iterate(double cost, const SolverOptions& options, const Step& step) {
    Summary summary{.initial_cost = cost, .final_cost = cost};
    if (!std::isfinite(cost)) summary.reason = Stop::not_finite;
    while (summary.reason == Stop::out_of_iterations && summary.iterations < options.max_iterations) {
        const double before = summary.final_cost;
        summary.final_cost = step(before);
        ++summary.iterations;
        if (before - summary.final_cost <= options.tolerance * before) summary.reason = Stop::converged;
    }
    return summary;
}

}  // namespace detail

/// `minimise` never leaves `x` at a higher cost than it had. `rough_iterations` is how many iterations take a
/// nearly linear problem most of the way, which is all that a tracker asks between two rounds of matching.
template <class S>
concept Solver = requires(const S solver, detail::ExampleProblem problem, VectorXd& x, SolverOptions options) {
    { solver.minimise(problem, x, options) } -> std::same_as<Summary>;
    { solver.rough_iterations() } -> std::convertible_to<int>;
    { solver.name() } -> std::convertible_to<std::string_view>;
};

}  // namespace perfcap
