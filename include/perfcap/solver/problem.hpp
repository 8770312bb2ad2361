// Least-squares problems, and the accumulators through which solvers read them.
//
// A problem knows no solver. Its `evaluate(x, sum)` calls, for each residual,
//     sum.add(residual, [&](auto& row) { row[i] += derivative; ... });
// The row starts at zero, and the lambda runs only for an accumulator that wants derivatives.
// The cost is half the sum of the squared residuals.
#pragma once

#include <perfcap/solver/outer_products.hpp>
#include <span>
#include <tuple>

namespace perfcap {

/// The derivatives of one residual: a vector, or something sparser that is indexed like one.
template <class R>
concept DerivativeRow = requires(R row) { row[0] += 1.0; };

template <class F>
concept RowFiller = std::invocable<const F&, VectorXd&>;

template <class A>
concept Accumulator = requires(A sum, void (*fill)(VectorXd&)) {
    { A::wants_derivatives } -> std::convertible_to<bool>;
    sum.add(1.0, fill);
};

struct CostSum {
    static constexpr bool wants_derivatives = false;
    double cost = 0;

    template <RowFiller Fill>
    void add(double residual, const Fill& /*fill*/) {
        cost += residual * residual / 2;
    }
};

class GradientSum {
public:
    static constexpr bool wants_derivatives = true;
    double cost = 0;
    VectorXd gradient;

    explicit GradientSum(Eigen::Index size) : gradient(VectorXd::Zero(size)), row_(size) {}

    void clear() {
        cost = 0;
        gradient.setZero();
    }

    template <RowFiller Fill>
    void add(double residual, const Fill& fill) {
        row_.setZero();
        fill(row_);
        cost += residual * residual / 2;
        gradient += residual * row_;
    }

    /// The derivatives of the residual added last.
    [[nodiscard]] const VectorXd& row() const { return row_; }

private:
    VectorXd row_;
};

/// As `GradientSum`, at a cost that does not grow with the number of unknowns.
class SparseGradientSum {
public:
    static constexpr bool wants_derivatives = true;

    double cost = 0;
    VectorXd gradient;

    explicit SparseGradientSum(Eigen::Index size) : gradient(VectorXd::Zero(size)) {}

    void clear() {
        cost = 0;
        gradient.setZero();
    }

    template <RowFiller Fill>
    void add(double residual, const Fill& fill) {
        cost += residual * residual / 2;
        Row row{gradient.data(), residual};
        fill(row);
    }

private:
    /// Passes what is added to it straight on to the gradient.
    struct Row {
        double* entry;
        double residual;

        Row operator[](Eigen::Index index) const { return {entry + index, residual}; }
        void operator+=(double derivative) const { *entry += residual * derivative; }
    };
};

/// The cost, the gradient J'r and the Gauss-Newton Hessian J'J.
class NormalEquations {
public:
    static constexpr bool wants_derivatives = true;

    explicit NormalEquations(Eigen::Index size)
        : first_order_(size),
          hessian_(size, size),
          rows_(MatrixXd::Zero((size + detail::product_tile - 1) / detail::product_tile * detail::product_tile, batch)),
          lower_(MatrixXd::Zero(rows_.rows(), rows_.rows())) {}

    void clear() {
        first_order_.clear();
        lower_.setZero();
        waiting_ = 0;
    }

    template <RowFiller Fill>
    void add(double residual, const Fill& fill) {
        first_order_.add(residual, fill);
        std::copy_n(first_order_.row().data(), hessian_.rows(), &rows_(0, waiting_));
        if (++waiting_ == batch) flush();
    }

    [[nodiscard]] double cost() const { return first_order_.cost; }
    [[nodiscard]] const VectorXd& gradient() const { return first_order_.gradient; }

    [[nodiscard]] const MatrixXd& hessian() {
        flush();
        for (Eigen::Index j = 0; j < hessian_.rows(); ++j) {
            for (Eigen::Index i = j; i < hessian_.rows(); ++i) hessian_(i, j) = hessian_(j, i) = lower_(i, j);
        }
        return hessian_;
    }

private:
    // Rows are multiplied in batches: that is several times faster than one outer product after another.
    static constexpr int batch = 48;

    void flush() {
        detail::add_outer_products(rows_, waiting_, lower_);
        waiting_ = 0;
    }

    GradientSum first_order_;
    MatrixXd hessian_;
    MatrixXd rows_;
    MatrixXd lower_;
    int waiting_ = 0;
};

template <class P>
concept Problem = requires(const P problem, const VectorXd& x, CostSum& cost, NormalEquations& equations) {
    problem.evaluate(x, cost);
    problem.evaluate(x, equations);
};

/// A problem may declare `static constexpr bool sparse = true`. It then promises to do nothing with a row but
/// `row[i] += derivative`, for a few i, and may have very many unknowns.
template <class P>
concept SparseProblem = Problem<P> && P::sparse;

/// The accumulator through which a solver should read a problem's gradient.
template <Problem P>
using GradientOf = std::conditional_t<SparseProblem<P>, SparseGradientSum, GradientSum>;

template <Problem P>
[[nodiscard]] double cost_of(const P& problem, const VectorXd& x) {
    CostSum sum;
    problem.evaluate(x, sum);
    return sum.cost;
}

/// Several terms over the same unknowns. It borrows them.
template <Problem... Terms>
class SumOf {
public:
    static constexpr bool sparse = (SparseProblem<Terms> && ...);

    explicit SumOf(const Terms&... terms) : terms_(&terms...) {}

    template <Accumulator Sum>
    void evaluate(const VectorXd& x, Sum& sum) const {
        std::apply([&](const auto*... terms) { (terms->evaluate(x, sum), ...); }, terms_);
    }

private:
    std::tuple<const Terms*...> terms_;
};

/// A problem in only its `free` unknowns; the others keep their values in `held`. It borrows all three.
template <Problem P>
class Restricted {
public:
    Restricted(const P& problem, const VectorXd& held, std::span<const int> free)
        : problem_(&problem), held_(&held), free_(free) {}

    [[nodiscard]] VectorXd start() const { return (*held_)(free_); }

    [[nodiscard]] VectorXd whole(const VectorXd& x) const {
        VectorXd all = *held_;
        all(free_) = x;
        return all;
    }

    template <Accumulator Sum>
    void evaluate(const VectorXd& x, Sum& sum) const {
        Gather<Sum> gather{&sum, free_, VectorXd(held_->size())};
        problem_->evaluate(whole(x), gather);
    }

private:
    template <Accumulator Sum>
    struct Gather {
        static constexpr bool wants_derivatives = Sum::wants_derivatives;
        Sum* sum;
        std::span<const int> free;
        VectorXd whole_row;

        template <RowFiller Fill>
        void add(double residual, const Fill& fill) {
            sum->add(residual, [&](auto& row) {
                whole_row.setZero();
                fill(whole_row);
                for (int i = 0; i < count_of(free); ++i) row[i] += whole_row[free[i]];
            });
        }
    };

    const P* problem_;
    const VectorXd* held_;
    std::span<const int> free_;
};

}  // namespace perfcap
