#include <perfcap/solver/linear.hpp>
#include <perfcap/solver/sparse_equations.hpp>

#include "support/basics.hpp"

/// Three rows for each column, of three entries each.
static SparseMatrix tall_matrix(Dice& dice, int columns, double first_entry = 2) {
    std::vector<Eigen::Triplet<double>> entries;
    for (int row = 0; row < 3 * columns; ++row) {
        entries.emplace_back(row, row % columns, row == 0 ? first_entry : 2);
        for (int k = 0; k < 2; ++k) entries.emplace_back(row, dice.below(columns), dice.between(-1, 1));
    }
    SparseMatrix matrix(3 * columns, columns);
    matrix.setFromTriplets(entries.begin(), entries.end());
    return matrix;
}

static void check_least_squares(auto& solver, const SparseMatrix& matrix) {
    const MatrixXd right = MatrixXd::Map(Dice(7).values(2 * matrix.rows()).data(), matrix.rows(), 2);
    MatrixXd x = MatrixXd::Zero(matrix.cols(), 2);
    solver.prepare(matrix);
    CHECK(solver.solve(right, x).reason == Stop::converged);
    const MatrixXd residual = matrix * x - right;
    CHECK(MatrixXd(matrix.transpose() * residual).norm() < 1e-6);
    CHECK(solver.solve(right, x).iterations == 0);
}

TEST_CASE_TEMPLATE("linear solver laws", L, SparseCholesky, ConjugateGradient, LeastSquaresCg) {
    static_assert(LinearSolver<L>);
    Dice dice;
    L solver;
    for (const int columns : {1, 40, 40, 25}) check_least_squares(solver, tall_matrix(dice, columns));
    CHECK(std::holds_alternative<L>(AnyLinearSolver::named(solver.name()).chosen));
}

TEST_CASE("Cholesky keeps its factors while only a weight changes") {
    SparseCholesky solver;
    for (const double weight : {2.0, 5.0, 0.5}) {
        Dice dice;
        check_least_squares(solver, tall_matrix(dice, 40, weight));
    }
    CHECK(solver.factorisations() == 1);
}

TEST_CASE_TEMPLATE("sparse normal equations give the dense ones' step", Sparse, SparseNormalEquations<1>,
                   SparseNormalEquations<6>) {
    Dice dice;
    std::array<Sparse, 2> halves{Sparse(60), Sparse(60)};
    NormalEquations dense(60);
    for (int i = 0; i < 400; ++i) {
        const std::array columns{i % 60, dice.below(60), dice.below(60)};
        const VectorXd values = dice.values(4);
        const auto fill = [&](auto& row) {
            for (int k = 0; k < 3; ++k) row[columns[k]] += values[k];
        };
        halves[i % 2].add(values[3], fill);
        dense.add(values[3], fill);
    }
    halves[0].merge(halves[1]);
    CHECK(halves[0].cost() == Approx(dense.cost()));
    CHECK((dense.hessian() * halves[0].step(0, {.tolerance = 1e-6})).isApprox(-dense.gradient(), 1e-4));
}

TEST_CASE("normal equations are the plain products of their rows") {
    Dice dice;
    for (const int size : {1, 8, 21}) {
        NormalEquations equations(size);
        MatrixXd plain = MatrixXd::Zero(size, size);
        for (int n = 0; n < 101; ++n) {
            const VectorXd slopes = dice.values(size);
            equations.add(1, [&](VectorXd& row) { row += slopes; });
            for (int i = 0; i < size * size; ++i) plain(i) += slopes[i % size] * slopes[i / size];
        }
        CHECK(equations.hessian().isApprox(plain));
    }
}
