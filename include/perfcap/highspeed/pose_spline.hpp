// A smooth motion: a uniform cubic B-spline of poses, of which only a stretch is kept.
#pragma once

#include <deque>
#include <optional>
#include <perfcap/body/kinematics.hpp>

namespace perfcap {

/// Knot k lies at time k `interval`.
class PoseSpline {
public:
    /// The four knots from `first` that shape one instant, and their weights.
    struct Blend {
        int first = 0;
        std::array<double, 4> weights{};
    };

    explicit PoseSpline(double interval = 1, int first = 0) : interval_(interval), first_(first) {}

    [[nodiscard]] double interval() const { return interval_; }
    [[nodiscard]] int begin() const { return first_; }
    [[nodiscard]] int end() const { return first_ + count_of(knots_); }

    /// The end knots repeat outwards.
    [[nodiscard]] const Pose& operator[](int knot) const {
        return knots_[std::clamp(knot, begin(), end() - 1) - first_];
    }
    void set(int knot, Pose pose) { knots_[knot - first_] = std::move(pose); }
    void push_back(Pose pose) { knots_.push_back(std::move(pose)); }

    /// The step from the knot before to this one is a jump, and no motion. Only the latest is kept.
    void cut_before(int knot) { cut_ = knot; }
    [[nodiscard]] bool is_cut_before(int knot) const { return cut_ == knot; }

    /// Adds knots until it has those from `first` to `last`. Each carries on `inertia` of the step before it.
    void reach(int first, int last, double inertia) {
        for (; begin() > first; --first_)
            knots_.push_front(stepped(knots_.front(), inertia * pose_step((*this)[begin() + 1], knots_.front())));
        while (end() <= last)
            knots_.push_back(stepped(knots_.back(), inertia * pose_step((*this)[end() - 2], knots_.back())));
    }

    void forget_before(int knot) {
        for (; first_ < knot && knots_.size() > 1; ++first_) knots_.pop_front();
    }

    [[nodiscard]] Blend blend(double time) const {
        const double whole = std::floor(time / interval_);
        const double t = time / interval_ - whole;
        const double s = 1 - t;
        return {
            static_cast<int>(whole) - 1,
            {s * s * s / 6, (4 - 6 * t * t + 3 * t * t * t) / 6, (4 - 6 * s * s + 3 * s * s * s) / 6, t * t * t / 6}};
    }

    [[nodiscard]] Pose at(double time) const {
        const auto [first, weights] = blend(time);
        const Pose& base = (*this)[first + 1];
        VectorXd step = VectorXd::Zero(base.size());
        for (const int k : {0, 2, 3}) step += weights[k] * pose_step(base, (*this)[first + k]);
        return stepped(base, step);
    }

private:
    double interval_;
    int first_;
    std::deque<Pose> knots_;
    std::optional<int> cut_;
};

}  // namespace perfcap
