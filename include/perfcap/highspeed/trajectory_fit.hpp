// Fits the knots of a smooth motion to the quadratics of many exposures at once, within the joint limits.
#pragma once

#include <map>
#include <perfcap/highspeed/blur_match.hpp>
#include <perfcap/solver/damped_solve.hpp>

namespace perfcap {

/// What one exposure says of the motion, near the motion that it was compared with.
struct ExposureQuadratic {
    double open = 0;
    double length = 0;
    MatrixXd hessian;
    VectorXd gradient;
    /// The knots that shaped it then.
    PoseSpline motion;
};

struct MotionPriorOptions {
    /// The usual acceleration of a joint in rad/s^2, and of the root in m/s^2.
    double turn_acceleration = 150;
    double root_acceleration = 15;
    /// Scales the pull towards the easy stance.
    double stance_weight = 1;
    /// How far one step usually goes, in radians or metres.
    double step_deviation = 0.3;
};

/// One Gauss-Newton step for the knots from `first_free` on.
template <Skeleton S>
class TrajectoryStep {
public:
    /// The motion is borrowed.
    TrajectoryStep(PoseSpline& motion, int first_free)
        : motion_(&motion),
          first_(std::max(first_free, motion.begin())),
          gradient_(VectorXd::Zero(S::dof * (motion.end() - first_))),
          hessian_(MatrixXd::Zero(gradient_.size(), gradient_.size())) {}

    void add(const ExposureQuadratic& exposure) {
        const std::map<int, Modes> shares = modes_of_knots(exposure);
        VectorXd moved = VectorXd::Zero(blur_modes * S::dof);
        for (const auto& [knot, modes] : shares) {
            const VectorXd step = pose_step(exposure.motion[knot], (*motion_)[knot]);
            for (int m = 0; m < blur_modes; ++m) moved.segment(m * S::dof, S::dof) += modes[m] * step;
        }
        const VectorXd gradient = exposure.gradient + exposure.hessian * moved;
        MatrixXd columns(blur_modes * S::dof, S::dof);
        for (const auto& [a, of_a] : shares) {
            if (a < first_) continue;
            columns.setZero();
            for (int m = 0; m < blur_modes; ++m) {
                gradient_.segment(index(a), S::dof) += of_a[m] * gradient.segment(m * S::dof, S::dof);
                columns += of_a[m] * exposure.hessian.middleCols(m * S::dof, S::dof);
            }
            for (const auto& [b, of_b] : shares) {
                for (int m = 0; m < blur_modes && b >= a; ++m)
                    hessian_.block(index(b), index(a), S::dof, S::dof) +=
                        of_b[m] * columns.middleRows(m * S::dof, S::dof);
            }
        }
    }

    /// Adds the priors, and moves the knots.
    void take(const Body<S>& body, const MotionPriorOptions& options) {
        for (int knot = first_; knot < motion_->end(); ++knot) {
            for (int d = 0; d < S::dof; ++d) {
                const double value = (*motion_)[knot][d];
                const DofRule& rule = body.rules[d];
                const double excess = value - std::clamp(value, rule.lower, rule.upper);
                add_residual<1>(knot, d, {1}, 0, 1 / options.step_deviation);
                add_residual<1>(knot, d, {1}, value - rule.relaxed, options.stance_weight / rule.spread);
                if (excess != 0) add_residual<1>(knot, d, {1}, excess, 1 / LimitTerm{}.deviation);
            }
            if (knot - 2 < motion_->begin() || motion_->is_cut_before(knot) || motion_->is_cut_before(knot - 1))
                continue;
            const VectorXd bend = pose_step((*motion_)[knot - 1], (*motion_)[knot]) -
                                  pose_step((*motion_)[knot - 2], (*motion_)[knot - 1]);
            for (int d = 0; d < S::dof; ++d) {
                const double usual =
                    (d < 3 ? options.root_acceleration : options.turn_acceleration) * std::pow(motion_->interval(), 2);
                // A kick or a landing is far beyond the usual, and must not be smoothed away.
                add_residual<3>(knot - 2, d, {1, -2, 1}, bend[d], std::sqrt(robust_factor(bend[d], usual)) / usual);
            }
        }
        const VectorXd step = -detail::damped_solve(std::move(hessian_), 1e-4, gradient_);
        for (int knot = first_; knot < motion_->end(); ++knot)
            motion_->set(knot, stepped((*motion_)[knot], step.segment(index(knot), S::dof)));
    }

private:
    using Modes = std::array<double, blur_modes>;

    [[nodiscard]] Eigen::Index index(int knot) const { return S::dof * (knot - first_); }

    /// How much of each mode a unit change of each knot makes.
    [[nodiscard]] std::map<int, Modes> modes_of_knots(const ExposureQuadratic& exposure) const {
        constexpr int steps = 40;
        std::map<int, Modes> shares;
        for (int i = 0; i < steps; ++i) {
            const double phase = (i + 0.5) / steps;
            const auto [first, weights] = motion_->blend(exposure.open + phase * exposure.length);
            for (int k = 0; k < 4; ++k) {
                Modes& modes = shares[std::clamp(first + k, motion_->begin(), motion_->end() - 1)];
                for (int m = 0; m < blur_modes; ++m) modes[m] += weights[k] * blur_mode_values(phase)[m] / steps;
            }
        }
        return shares;
    }

    /// A residual in one degree of freedom of successive knots. Only the Hessian's lower half is kept.
    template <int Knots>
    void add_residual(int first, int dof, const std::array<double, Knots>& slopes, double residual, double precision) {
        for (int a = std::max(0, first_ - first); a < Knots; ++a) {
            gradient_[index(first + a) + dof] += precision * precision * slopes[a] * residual;
            for (int b = a; b < Knots; ++b)
                hessian_(index(first + b) + dof, index(first + a) + dof) +=
                    precision * precision * slopes[a] * slopes[b];
        }
    }

    PoseSpline* motion_;
    int first_;
    VectorXd gradient_;
    MatrixXd hessian_;
};

}  // namespace perfcap
