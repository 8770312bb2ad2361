// Forward kinematics, and how each degree of freedom moves the points that hang from it.
// A pose is a vector of `S::dof` values in metres and radians; all zeros is the rest pose.
#pragma once

#include <perfcap/body/skeleton.hpp>
#include <perfcap/core/geometry.hpp>

namespace perfcap {

using Pose = VectorXd;

template <Skeleton S>
using JointPositions = std::array<Vector3d, S::size>;

[[nodiscard]] inline Vector3d direction_of(Axis axis) { return Vector3d::Unit(static_cast<int>(axis)); }

/// Where the rotation vector of a free or ball joint starts in the pose.
[[nodiscard]] constexpr int rotation_offset(const JointInfo& joint) { return joint.offset + joint.mobility.dof - 3; }

/// A joint's rotation relative to its parent.
[[nodiscard]] inline Matrix3d local_rotation(const JointInfo& joint, const Pose& pose) {
    if (joint.mobility.motion != Motion::axes) return rotation_matrix<double>(pose.segment<3>(rotation_offset(joint)));
    Matrix3d rotation = Matrix3d::Identity();
    for (int k = 0; k < joint.mobility.dof; ++k) {
        rotation = rotation * rotation_matrix<double>(direction_of(joint.mobility.axes[k]) * pose[joint.offset + k]);
    }
    return rotation;
}

/// Continues the motion from `before` to `now` by `share` of itself; negative shares go back towards `before`.
/// Rotations continue as rotations, and come out no longer than pi however often the subject has turned.
/// `next` is neither of the others.
template <Skeleton S>
void extrapolate(const Pose& before, const Pose& now, double share, Pose& next) {
    next = now + share * (now - before);
    for (const JointInfo& joint : S::joints) {
        if (joint.mobility.motion == Motion::axes) continue;
        const Matrix3d rotation = local_rotation(joint, now);
        const Vector3d turn = rotation_vector<double>(rotation * local_rotation(joint, before).transpose());
        next.segment<3>(rotation_offset(joint)) =
            rotation_vector<double>(rotation_matrix<double>(share * turn) * rotation);
    }
}

template <Skeleton S>
[[nodiscard]] Pose extrapolate(const Pose& before, const Pose& now, double share) {
    Pose next;
    extrapolate<S>(before, now, share, next);
    return next;
}

/// A step between poses is their difference, but for the root's rotation, which is a turn about the world's axes:
/// the root may spin any number of times. The root joint must be free.
[[nodiscard]] inline VectorXd pose_step(const Pose& from, const Pose& to) {
    VectorXd step = to - from;
    step.segment<3>(3) = rotation_vector<double>(rotation_matrix<double>(to.segment<3>(3)) *
                                                 rotation_matrix<double>(from.segment<3>(3)).transpose());
    return step;
}

[[nodiscard]] inline Pose stepped(const Pose& from, const VectorXd& step) {
    Pose to = from + step;
    to.segment<3>(3) = rotation_vector<double>(rotation_matrix<double>(step.segment<3>(3)) *
                                               rotation_matrix<double>(from.segment<3>(3)));
    return to;
}

/// The world frames of all joints in one pose.
template <Skeleton S>
class Kinematics {
public:
    JointPositions<S> positions;
    std::array<Matrix3d, S::size> rotations;

    Kinematics(const JointPositions<S>& rest, const Pose& pose) {
        for (int j = 0; j < S::size; ++j) {
            const JointInfo& joint = S::joints[j];
            const Matrix3d carrier = parent_rotation(j);
            positions[j] = rest[j];
            if (joint.parent >= 0) positions[j] = positions[joint.parent] + carrier * (rest[j] - rest[joint.parent]);
            if (joint.mobility.motion == Motion::free) {
                positions[j] += carrier * pose.segment<3>(joint.offset);
                for (int k = 0; k < 3; ++k) set_screw(joint.offset + k, Vector3d::Zero(), carrier.col(k));
            }
            rotations[j] = carrier * local_rotation(joint, pose);
            set_turning_axes(j, carrier, pose);
        }
    }

    [[nodiscard]] Matrix3d parent_rotation(int joint) const {
        const int parent = S::joints[joint].parent;
        return parent < 0 ? Matrix3d::Identity() : rotations[parent];
    }

    /// Adds d (direction . point) / d pose to `row`, for a world point that is fixed to `joint`.
    void add_derivative(int joint, const Vector3d& point, const Vector3d& direction, VectorXd& row) const {
        const Vector3d torque = point.cross(direction);
        const std::array<double, 6> wrench{torque.x(),    torque.y(),    torque.z(),
                                           direction.x(), direction.y(), direction.z()};
        // All unknowns in one vector loop are faster than the joint's own few, one by one.
        double* __restrict rates = row.data();
        for (int d = 0; d < S::dof; ++d) {
            rates[d] +=
                moves[joint][d] * (screws_[0][d] * wrench[0] + screws_[1][d] * wrench[1] + screws_[2][d] * wrench[2] +
                                   screws_[3][d] * wrench[3] + screws_[4][d] * wrench[4] + screws_[5][d] * wrench[5]);
        }
    }

private:
    using PerDof = std::array<double, S::dof>;

    /// For each joint, 1 for the degrees of freedom that move it and 0 for the others.
    static constexpr std::array<PerDof, S::size> moves = [] {
        std::array<PerDof, S::size> table{};
        for (int j = 0; j < S::size; ++j) {
            if (S::joints[j].parent >= 0) table[j] = table[S::joints[j].parent];
            for (int k = 0; k < S::joints[j].mobility.dof; ++k) table[j][S::joints[j].offset + k] = 1;
        }
        return table;
    }();

    /// A unit rate of one degree of freedom moves the point p at angular x p + linear.
    void set_screw(int dof, const Vector3d& angular, const Vector3d& linear) {
        for (int k = 0; k < 3; ++k) {
            screws_[k][dof] = angular[k];
            screws_[3 + k][dof] = linear[k];
        }
    }

    void set_turning_axes(int j, Matrix3d carrier, const Pose& pose) {
        const JointInfo& joint = S::joints[j];
        const auto turn_about = [&](int d, const Vector3d& axis) { set_screw(d, axis, positions[j].cross(axis)); };
        if (joint.mobility.motion == Motion::axes) {
            for (int k = 0; k < joint.mobility.dof; ++k) {
                const Vector3d axis = direction_of(joint.mobility.axes[k]);
                turn_about(joint.offset + k, carrier * axis);
                carrier = carrier * rotation_matrix<double>(axis * pose[joint.offset + k]);
            }
        } else {
            const Matrix3d axes = carrier * rotation_rates<double>(pose.segment<3>(rotation_offset(joint)));
            for (int k = 0; k < 3; ++k) turn_about(rotation_offset(joint) + k, axes.col(k));
        }
    }

    std::array<PerDof, 6> screws_;
};

/// Roughly where a joint is, in the world.
struct JointHint {
    int joint = 0;
    Vector3d position = Vector3d::Zero();
};

}  // namespace perfcap
