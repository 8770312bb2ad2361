// The one checker for energy terms: value, gradient and Hessian agree with each other and with finite differences.
#pragma once

#include <perfcap/solver/problem.hpp>

#include "support/basics.hpp"

struct ResidualList {
    static constexpr bool wants_derivatives = false;
    std::vector<double> values;

    void add(double residual, const auto& /*fill*/) { values.push_back(residual); }
};

void check_term(const auto& term, const VectorXd& x, double step = 1e-6, double tolerance = 1e-5) {
    const auto residuals = [&](const VectorXd& at) -> VectorXd {
        ResidualList list;
        term.evaluate(at, list);
        return VectorXd::Map(list.values.data(), count_of(list.values));
    };
    const VectorXd here = residuals(x);
    REQUIRE(here.norm() > 0);
    MatrixXd jacobian(here.size(), x.size());
    for (Eigen::Index i = 0; i < x.size(); ++i) {
        const VectorXd change = step * VectorXd::Unit(x.size(), i);
        jacobian.col(i) = (residuals(x + change) - residuals(x - change)) / (2 * step);
    }
    GradientSum gradient(x.size());
    NormalEquations equations(x.size());
    term.evaluate(x, gradient);
    term.evaluate(x, equations);
    CHECK(cost_of(term, x) == Approx(here.squaredNorm() / 2));
    if constexpr (SparseProblem<std::remove_cvref_t<decltype(term)>>) {
        SparseGradientSum sparse(x.size());
        term.evaluate(x, sparse);
        CHECK(sparse.gradient.isApprox(gradient.gradient));
    }
    CHECK(gradient.cost == Approx(equations.cost()));
    CHECK(gradient.gradient.isApprox(equations.gradient()));
    CHECK(gradient.gradient.isApprox(jacobian.transpose().lazyProduct(here), tolerance));
    CHECK(equations.hessian().isApprox(jacobian.transpose().lazyProduct(jacobian), tolerance));
}
