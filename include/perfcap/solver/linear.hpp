// Linear solver policies. Each minimises |A x - b|^2 for a sparse A of full column rank, and for many b in turn.
#pragma once

#include <Eigen/SparseCholesky>
#include <memory>
#include <perfcap/solver/any_of.hpp>
#include <perfcap/solver/conjugate_gradient.hpp>
#include <perfcap/solver/normal_product.hpp>

namespace perfcap {

using SparseMatrix = Eigen::SparseMatrix<double>;

namespace detail {

/// Two transpositions are saved for a solver that can take over the rows as they were built.
template <class L>
concept TakesRows = requires(L solver, RowMatrix& rows) { solver.take_rows(rows); };

}  // namespace detail

/// `prepare` takes A. `solve` takes a column of b for each column of x, and improves x, which holds a first guess.
template <class L>
concept LinearSolver =
    std::copyable<L> && requires(L solver, const SparseMatrix& matrix, const MatrixXd& right, MatrixXd& x) {
        solver.prepare(matrix);
        { solver.solve(right, x) } -> std::same_as<Summary>;
        { solver.name() } -> std::convertible_to<std::string_view>;
    };

/// A solver may take an executor as a third argument. Its result must not depend on it.
template <LinearSolver Linear, Executor Exec>
Summary solve_with(Linear& solver, const MatrixXd& right, MatrixXd& x, const Exec& executor) {
    if constexpr (requires { solver.solve(right, x, executor); }) {
        return solver.solve(right, x, executor);
    } else {
        return solver.solve(right, x);
    }
}

/// A least-squares problem, built row by row, with up to four right-hand sides.
class SparseRows {
public:
    /// Adds to an entry of the present row.
    SparseRows& add(int column, double value) {
        if (column >= count_of(latest_)) latest_.resize(column + column / 2 + 1, -1);
        int& entry = latest_[column];
        if (entry >= starts_.back()) {
            entries_.value(entry) += value;
        } else {
            entry = static_cast<int>(entries_.size());
            entries_.append(value, column);
        }
        return *this;
    }

    SparseRows& end_row(const Vector3d& right = Vector3d::Zero(), double fourth = 0) {
        starts_.push_back(static_cast<int>(entries_.size()));
        right_.push_back({right.x(), right.y(), right.z(), fourth});
        return *this;
    }

    [[nodiscard]] SparseMatrix matrix(Eigen::Index columns) const {
        detail::RowMatrix built;
        SparseRows(*this).hand_over(columns, built);
        return built;
    }

    /// Improves `x`, which has a row for each unknown and a column for each right-hand side. Empties the rows.
    template <LinearSolver Linear, Executor Exec = Serial>
    Summary solve(Linear& solver, MatrixXd& x, const Exec& executor = Exec()) {
        MatrixXd right(right_.size(), x.cols());
        for (Eigen::Index k = 0; k < right.cols(); ++k) {
            for (Eigen::Index i = 0; i < right.rows(); ++i) right(i, k) = right_[i][k];
        }
        detail::RowMatrix built;
        hand_over(x.rows(), built);
        if constexpr (detail::TakesRows<Linear>) {
            solver.take_rows(built);
        } else {
            solver.prepare(built);
        }
        return solve_with(solver, right, x, executor);
    }

private:
    void hand_over(Eigen::Index columns, detail::RowMatrix& built) {
        built.resize(count_of(right_), columns);
        std::ranges::copy(starts_, built.outerIndexPtr());
        built.data().swap(entries_);
        *this = {};
    }

    std::vector<int> starts_{0};
    detail::RowMatrix::Storage entries_;
    /// For each column, its latest entry.
    std::vector<int> latest_;
    std::vector<std::array<double, 4>> right_;
};

namespace detail {

/// A, and the inverse of the diagonal of A'A.
struct LeastSquaresMatrix {
    RowMatrix matrix;
    VectorXd inverse_diagonal;

    void set(const SparseMatrix& given) {
        RowMatrix rows = given;
        take(rows);
    }

    void take(RowMatrix& rows) {
        matrix.swap(rows);
        inverse_diagonal.setConstant(matrix.cols(), 1e-300);
        for (Eigen::Index k = 0; k < matrix.nonZeros(); ++k)
            inverse_diagonal[matrix.innerIndexPtr()[k]] += std::pow(matrix.valuePtr()[k], 2);
        inverse_diagonal = inverse_diagonal.cwiseInverse();
    }

    [[nodiscard]] MatrixXd transposed_times(const MatrixXd& right) const { return matrix.transpose() * right; }
    [[nodiscard]] SparseMatrix normal() const { return matrix.transpose() * SparseMatrix(matrix); }

    [[nodiscard]] auto jacobi() const {
        return [this](const MatrixXd& in, MatrixXd& out) { out = inverse_diagonal.asDiagonal() * in; };
    }
};

[[nodiscard]] inline auto times_symmetric(const SparseMatrix& matrix) {
    return [&matrix](const MatrixXd& in, MatrixXd& out) { out = matrix.transpose() * in; };
}

}  // namespace detail

/// Factorises A'A, and keeps the factors. When A changes only a little, as when weights do, they still serve as the
/// preconditioner of a few exact iterations; A is factorised again only once those fail to converge.
class SparseCholesky {
public:
    IterationLimits limits{.max_iterations = 8};

    [[nodiscard]] static std::string_view name() { return "cholesky"; }
    [[nodiscard]] int factorisations() const { return factorisations_; }

    void prepare(const SparseMatrix& matrix) {
        system_.set(matrix);
        normal_ = system_.normal();
        stale_ = true;
    }

    Summary solve(const MatrixXd& right, MatrixXd& x) {
        const MatrixXd target = system_.transposed_times(right);
        const auto iterate = [&] {
            const auto by_factors = [&](const MatrixXd& in, MatrixXd& out) { out = factors_->solve(in); };
            return conjugate_gradient(detail::times_symmetric(normal_), by_factors, target, x, limits);
        };
        if (factors_ && factors_->rows() == normal_.rows()) {
            const Summary summary = iterate();
            if (!stale_ || summary.reason == Stop::converged) return summary;
        }
        factors_ = std::make_shared<const Factors>(normal_);
        ++factorisations_;
        stale_ = false;
        if (factors_->info() == Eigen::Success) return iterate();
        factors_.reset();
        return {.reason = Stop::not_finite};
    }

private:
    using Factors = Eigen::SimplicialLDLT<SparseMatrix>;

    detail::LeastSquaresMatrix system_;
    SparseMatrix normal_;
    std::shared_ptr<const Factors> factors_;
    bool stale_ = true;
    int factorisations_ = 0;
};

/// Conjugate gradients on the matrix A'A.
class ConjugateGradient {
public:
    IterationLimits limits;

    [[nodiscard]] static std::string_view name() { return "cg"; }

    void prepare(const SparseMatrix& matrix) {
        system_.set(matrix);
        normal_ = system_.normal();
    }

    Summary solve(const MatrixXd& right, MatrixXd& x) const {
        return conjugate_gradient(detail::times_symmetric(normal_), system_.jacobi(), system_.transposed_times(right),
                                  x, limits);
    }

private:
    detail::LeastSquaresMatrix system_;
    SparseMatrix normal_;
};

/// Conjugate gradients through A and its transpose, which never forms A'A: for an A with long rows.
class LeastSquaresCg {
public:
    IterationLimits limits;

    [[nodiscard]] static std::string_view name() { return "least-squares-cg"; }

    void prepare(const SparseMatrix& matrix) { system_.set(matrix); }
    void take_rows(detail::RowMatrix& rows) { system_.take(rows); }

    template <Executor Exec = Serial>
    Summary solve(const MatrixXd& right, MatrixXd& x, const Exec& executor = Exec()) const {
        detail::NormalProduct product(system_.matrix);
        const auto apply = [&](const MatrixXd& in, MatrixXd& out) { product(in, out, executor); };
        return conjugate_gradient(apply, system_.jacobi(), system_.transposed_times(right), x, limits);
    }

private:
    detail::LeastSquaresMatrix system_;
};

/// Any of the three, chosen by name at run time.
struct AnyLinearSolver {
    std::variant<SparseCholesky, ConjugateGradient, LeastSquaresCg> chosen;

    [[nodiscard]] static std::array<AnyLinearSolver, 3> all() {
        return {{{SparseCholesky{}}, {ConjugateGradient{}}, {LeastSquaresCg{}}}};
    }
    [[nodiscard]] static AnyLinearSolver named(std::string_view wanted) {
        return detail::named(all(), wanted, "linear solver");
    }

    [[nodiscard]] std::string_view name() const {
        return std::visit([](const auto& solver) { return solver.name(); }, chosen);
    }

    void prepare(const SparseMatrix& matrix) {
        std::visit([&](auto& solver) { solver.prepare(matrix); }, chosen);
    }

    void take_rows(detail::RowMatrix& rows) {
        if (auto* solver = std::get_if<LeastSquaresCg>(&chosen)) return solver->take_rows(rows);
        prepare(rows);
    }

    template <Executor Exec = Serial>
    Summary solve(const MatrixXd& right, MatrixXd& x, const Exec& executor = Exec()) {
        return std::visit([&](auto& solver) { return solve_with(solver, right, x, executor); }, chosen);
    }
};

/// The solver with other limits, if it is one that iterates. Cholesky keeps its own, which say when to factorise.
template <LinearSolver Linear>
[[nodiscard]] Linear limited(Linear solver, const IterationLimits& limits) {
    if constexpr (std::same_as<Linear, AnyLinearSolver>) {
        std::visit([&](auto& chosen) { chosen = limited(std::move(chosen), limits); }, solver.chosen);
    } else if constexpr (requires { solver.limits = limits; } && !std::same_as<Linear, SparseCholesky>) {
        solver.limits = limits;
    }
    return solver;
}

}  // namespace perfcap
