#include <perfcap/solver/any_solver.hpp>
#include <perfcap/solver/shared_step.hpp>

#include "support/term_checker.hpp"

struct Rosenbrock {
    void evaluate(const VectorXd& x, auto& sum) const {
        sum.add(1 - x[0], [](auto& row) { row[0] += -1; });
        sum.add(3 * (x[1] - x[0] * x[0]), [&](auto& row) {
            row[0] += -6 * x[0];
            row[1] += 3;
        });
    }
};

struct SparseRosenbrock : Rosenbrock {
    static constexpr bool sparse = true;
};

/// Random linear equations that `answer` solves exactly.
struct LinearProblem {
    VectorXd answer;
    std::vector<VectorXd> rows;

    LinearProblem(Dice& dice, VectorXd solution) : answer(std::move(solution)), rows(25 * answer.size()) {
        for (VectorXd& row : rows) row = dice.values(answer.size());
    }

    void evaluate(const VectorXd& x, auto& sum) const {
        for (const VectorXd& slope : rows) sum.add(slope.dot(x - answer), [&](auto& row) { row += slope; });
    }
};

TEST_CASE_TEMPLATE("solver laws", S, LevenbergMarquardt, Lbfgs, ConditionedGradient, Powell) {
    static_assert(Solver<S>);
    const S solver;
    Dice dice;
    SUBCASE("finds the minimum, and says so") {
        const LinearProblem problem(dice, dice.values(8));
        VectorXd x = dice.values(8);
        const double first = cost_of(problem, x);
        const Summary summary = solver.minimise(problem, x);
        CHECK(x.isApprox(problem.answer, 1e-5));
        CHECK(summary.reason == Stop::converged);
        CHECK(summary.initial_cost == Approx(first));
        CHECK(summary.final_cost == Approx(cost_of(problem, x)));
    }
    SUBCASE("follows a curved valley") {
        VectorXd x = Vector2d(-1.2, 1);
        solver.minimise(Rosenbrock(), x);
        CHECK(x.isApprox(Vector2d(1, 1), 1e-3));
    }
    SUBCASE("follows it as a sparse problem too") {
        VectorXd x = Vector2d(-1.2, 1);
        solver.minimise(SparseRosenbrock(), x);
        CHECK(x.isApprox(Vector2d(1, 1), 1e-3));
    }
    SUBCASE("never ends higher, and keeps to its budget") {
        for (int i = 0; i < 30; ++i) {
            VectorXd x = i == 0 ? VectorXd::Ones(2) : dice.values(2, 5);
            const double first = cost_of(Rosenbrock(), x);
            CHECK(solver.minimise(Rosenbrock(), x, {.max_iterations = 2, .first_step = 3}).iterations <= 2);
            CHECK(cost_of(Rosenbrock(), x) <= first);
        }
    }
    SUBCASE("reports a cost that is no number") {
        VectorXd x = Vector2d(std::nan(""), 0);
        CHECK(solver.minimise(Rosenbrock(), x).reason == Stop::not_finite);
    }
    CHECK(std::holds_alternative<S>(AnySolver::named(solver.name()).chosen));
}

TEST_CASE("an unknown solver's error lists the known ones") {
    check_refuses([] { (void)AnySolver::named("newton"); }, {"newton", "powell", "lbfgs"});
}

TEST_CASE("sums and restrictions of problems are problems") {
    Dice dice;
    const LinearProblem linear(dice, dice.values(5));
    const Rosenbrock valley;
    const SumOf both(linear, valley);
    const VectorXd held = dice.values(5);
    check_term(both, held);
    const std::array free{3, 0};
    const Restricted part(both, held, free);
    check_term(part, part.start());
    CHECK(cost_of(part, part.start()) == Approx(cost_of(linear, held) + cost_of(valley, held)));
}

TEST_CASE("a shared step solves linear problems with common unknowns") {
    Dice dice;
    const VectorXd common = dice.values(2);
    std::vector<LinearProblem> problems;
    std::vector<NormalEquations> equations(3, NormalEquations(6));
    for (NormalEquations& each : equations) {
        VectorXd answer = dice.values(6);
        answer.tail(2) = common;
        problems.emplace_back(dice, answer).evaluate(VectorXd::Zero(6), each);
    }
    const std::vector<VectorXd> steps = shared_step(equations, 2, 0);
    for (int k = 0; k < 3; ++k) CHECK(steps[k].isApprox(problems[k].answer, 1e-8));
}
