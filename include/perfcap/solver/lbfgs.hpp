// Limited-memory BFGS with a backtracking line search. Needs only gradients, so it suits many unknowns.
#pragma once

#include <perfcap/solver/solver.hpp>

namespace perfcap {

namespace detail {

/// The latest steps and changes of gradient, which stand in for the inverse Hessian.
class CurvatureHistory {
public:
    CurvatureHistory(Eigen::Index size, int memory) : steps_(size, memory), changes_(size, memory), alpha_(memory) {}

    [[nodiscard]] bool empty() const { return stored_ == 0; }

    void clear() { stored_ = 0; }

    /// A pair without positive curvature would turn later directions uphill, so it empties the history.
    void remember(const VectorXd& step, const VectorXd& change) {
        if (!(step.dot(change) > 1e-10 * step.norm() * change.norm())) {
            clear();
            return;
        }
        steps_.col(slot(stored_)) = step;
        changes_.col(slot(stored_)) = change;
        ++stored_;
    }

    /// Multiplies `vector` by the inverse Hessian: the two-loop recursion.
    void apply(VectorXd& vector) {
        const Eigen::Index oldest = std::max<Eigen::Index>(0, stored_ - alpha_.size());
        for (auto i = stored_ - 1; i >= oldest; --i) {
            alpha_[slot(i)] = steps_.col(slot(i)).dot(vector) / curvature(i);
            vector -= alpha_[slot(i)] * changes_.col(slot(i));
        }
        vector *= curvature(stored_ - 1) / changes_.col(slot(stored_ - 1)).squaredNorm();
        for (auto i = oldest; i < stored_; ++i) {
            vector += (alpha_[slot(i)] - changes_.col(slot(i)).dot(vector) / curvature(i)) * steps_.col(slot(i));
        }
    }

private:
    [[nodiscard]] Eigen::Index slot(Eigen::Index i) const { return i % alpha_.size(); }
    [[nodiscard]] double curvature(Eigen::Index i) const { return steps_.col(slot(i)).dot(changes_.col(slot(i))); }

    MatrixXd steps_;
    MatrixXd changes_;
    VectorXd alpha_;
    Eigen::Index stored_ = 0;
};

}  // namespace detail

struct Lbfgs {
    /// How many past steps shape the next one.
    int memory = 20;

    [[nodiscard]] static std::string_view name() { return "lbfgs"; }
    [[nodiscard]] static int rough_iterations() { return 60; }

    template <Problem P>
    Summary minimise(const P& problem, VectorXd& x, const SolverOptions& options = {}) const {
        detail::CurvatureHistory history(x.size(), memory);
        GradientOf<P> here(x.size());
        GradientOf<P> there(x.size());
        VectorXd step(x.size());
        VectorXd trial(x.size());
        VectorXd change(x.size());
        problem.evaluate(x, here);
        return detail::iterate(here.cost, options, [&](double cost) {
            step = -here.gradient;
            if (history.empty()) {
                step *= options.first_step / std::max(step.norm(), 1e-300);
            } else {
                history.apply(step);
            }
            for (int attempt = 0; attempt < 30; ++attempt, step *= 0.3) {
                trial = x + step;
                there.clear();
                problem.evaluate(trial, there);
                if (there.cost <= cost + 1e-4 * step.dot(here.gradient)) {
                    change = there.gradient - here.gradient;
                    history.remember(step, change);
                    x = trial;
                    std::swap(here, there);
                    break;
                }
            }
            return here.cost;
        });
    }
};

}  // namespace perfcap
