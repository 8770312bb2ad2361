// Any of the four non-linear solvers, chosen by name at run time.
#pragma once

#include <array>
#include <perfcap/solver/any_of.hpp>
#include <perfcap/solver/conditioned_gradient.hpp>
#include <perfcap/solver/lbfgs.hpp>
#include <perfcap/solver/levenberg_marquardt.hpp>
#include <perfcap/solver/powell.hpp>
#include <variant>

namespace perfcap {

struct AnySolver {
    std::variant<LevenbergMarquardt, Lbfgs, ConditionedGradient, Powell> chosen;

    [[nodiscard]] static std::array<AnySolver, 4> all() {
        return {{{LevenbergMarquardt{}}, {Lbfgs{}}, {ConditionedGradient{}}, {Powell{}}}};
    }

    [[nodiscard]] static AnySolver named(std::string_view wanted) { return detail::named(all(), wanted, "solver"); }

    [[nodiscard]] std::string_view name() const {
        return std::visit([](const auto& solver) { return solver.name(); }, chosen);
    }

    [[nodiscard]] int rough_iterations() const {
        return std::visit([](const auto& solver) { return solver.rough_iterations(); }, chosen);
    }

    template <Problem P>
    Summary minimise(const P& problem, VectorXd& x, const SolverOptions& options = {}) const {
        return std::visit([&](const auto& solver) { return solver.minimise(problem, x, options); }, chosen);
    }
};

}  // namespace perfcap
