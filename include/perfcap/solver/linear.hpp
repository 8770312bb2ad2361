// Linear solver policies. Each minimises |A x - b|^2 for a sparse A of full column rank, and for many b in turn.
#pragma once

#include <Eigen/SparseCholesky>
#include <memory>
#include <perfcap/solver/any_of.hpp>
#include <perfcap/solver/conjugate_gradient.hpp>

namespace perfcap {

using SparseMatrix = Eigen::SparseMatrix<double>;

/// `prepare` takes A. `solve` takes a column of b for each column of x, and improves x, which holds a first guess.
template <class L>
concept LinearSolver =
    std::copyable<L> && requires(L solver, const SparseMatrix& matrix, const MatrixXd& right, MatrixXd& x) {
        solver.prepare(matrix);
        { solver.solve(right, x) } -> std::same_as<Summary>;
        { solver.name() } -> std::convertible_to<std::string_view>;
    };

namespace detail {

/// A, and the inverse of the diagonal of A'A.
struct LeastSquaresMatrix {
    SparseMatrix matrix;
    VectorXd inverse_diagonal;

    explicit LeastSquaresMatrix(const SparseMatrix& given = {}) : matrix(given), inverse_diagonal(given.cols()) {
        for (Eigen::Index j = 0; j < matrix.cols(); ++j)
            inverse_diagonal[j] = 1 / std::max(matrix.col(j).squaredNorm(), 1e-300);
    }

    [[nodiscard]] MatrixXd transposed_times(const MatrixXd& right) const { return matrix.transpose() * right; }
    [[nodiscard]] SparseMatrix normal() const { return SparseMatrix(matrix.transpose()) * matrix; }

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
        system_ = detail::LeastSquaresMatrix(matrix);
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
        factors_ = std::make_shared<const Eigen::SimplicialLDLT<SparseMatrix>>(normal_);
        ++factorisations_;
        stale_ = false;
        if (factors_->info() == Eigen::Success) return iterate();
        factors_.reset();
        return {.reason = Stop::not_finite};
    }

private:
    detail::LeastSquaresMatrix system_;
    SparseMatrix normal_;
    std::shared_ptr<const Eigen::SimplicialLDLT<SparseMatrix>> factors_;
    bool stale_ = true;
    int factorisations_ = 0;
};

/// Conjugate gradients on the matrix A'A.
class ConjugateGradient {
public:
    IterationLimits limits;

    [[nodiscard]] static std::string_view name() { return "cg"; }

    void prepare(const SparseMatrix& matrix) {
        system_ = detail::LeastSquaresMatrix(matrix);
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

    void prepare(const SparseMatrix& matrix) { system_ = detail::LeastSquaresMatrix(matrix); }

    Summary solve(const MatrixXd& right, MatrixXd& x) const {
        const auto apply = [&](const MatrixXd& in, MatrixXd& out) {
            out = system_.transposed_times(system_.matrix * in);
        };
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

    Summary solve(const MatrixXd& right, MatrixXd& x) {
        return std::visit([&](auto& solver) { return solver.solve(right, x); }, chosen);
    }
};

}  // namespace perfcap
