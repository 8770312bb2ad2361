// The differential pose update (Theobalt et al., section 9.1): each segment is registered to its goal positions
// with Horn's method, level by level. The root moves rigidly, a ball joint turns about its centre (equation 9),
// and a hinge turns in its plane.
#pragma once

#include <perfcap/mesh/absolute_orientation.hpp>
#include <perfcap/pose/hierarchy.hpp>
#include <perfcap/pose/motion_field.hpp>

namespace perfcap {

namespace detail {

/// `registration` holds the segment's points and goals relative to the joint, in its parent's axes.
inline void update_joint(const JointInfo& joint, const AbsoluteOrientation<>& registration, Pose& pose) {
    if (joint.mobility.motion == Motion::axes) {
        pose[joint.offset] += rotation_vector(registration.rotation()).dot(direction_of(joint.mobility.axes[0]));
        return;
    }
    Matrix3d turn = registration.rotation();
    if (joint.mobility.motion == Motion::free) {
        const Isometry3d motion = registration.rigid_motion();
        pose.segment<3>(joint.offset) += motion.translation();
        turn = motion.linear();
    }
    pose.segment<3>(rotation_offset(joint)) = rotation_vector<double>(turn * local_rotation(joint, pose));
}

}  // namespace detail

/// The pose that best follows the field, within the joint limits. A segment with fewer than `least_points`
/// vectors just moves with its parent. `settle(before, after)` says what to keep of each segment's change.
template <Skeleton S, std::invocable<const Pose&, const Pose&> Settle>
[[nodiscard]] Pose differential_pose_update(const Body<S>& body, Pose pose, const MotionField& field, Settle settle,
                                            int least_points = 12) {
    const Hierarchy<S> hierarchy(body);
    const PosedBody<S> predicted(body, pose);
    for (int level = 0; level < hierarchy.levels(); ++level) {
        const PosedBody<S> current(body, pose);
        std::array<AbsoluteOrientation<>, S::size> registrations;
        for (const auto& [v, motion] : field) {
            const int j = hierarchy.segment[body.owner(v)];
            if (hierarchy.level[j] != level) continue;
            Matrix3d to_local = current.kinematics().parent_rotation(j).transpose();
            if (const Mobility& mobility = S::joints[j].mobility; mobility.motion == Motion::axes) {
                for (int k = 0; k < 3; ++k) to_local(static_cast<int>(mobility.axes[0]), k) = 0;
            }
            const Vector3d& centre = current.joints()[j];
            registrations[j].add(to_local * (current.vertex(v) - centre),
                                 to_local * (predicted.vertex(v) + motion - centre));
        }
        for (int j = 0; j < S::size; ++j) {
            const JointInfo& joint = S::joints[j];
            if (registrations[j].weight() < least_points || joint.mobility.dof == 0) continue;
            Pose moved = pose;
            detail::update_joint(joint, registrations[j], moved);
            for (int d = joint.offset; d < joint.offset + joint.mobility.dof; ++d)
                moved[d] = std::clamp(moved[d], body.rules[d].lower, body.rules[d].upper);
            pose = settle(pose, moved);
        }
    }
    return pose;
}

template <Skeleton S>
[[nodiscard]] Pose differential_pose_update(const Body<S>& body, Pose pose, const MotionField& field) {
    return differential_pose_update(body, std::move(pose), field, [](const Pose&, const Pose& after) { return after; });
}

}  // namespace perfcap
