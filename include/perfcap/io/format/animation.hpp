// A captured motion, as the animation formats want it: Y up, with a rotation for each joint.
#pragma once

#include <perfcap/body/body.hpp>

namespace perfcap::io {

/// The turn that takes the calibration's axes to Y-up ones. From Z up it is glTF's usual (x, z, -y), so Blender
/// shows the calibration's own coordinates.
[[nodiscard]] inline Matrix3d to_y_up(const Vector3d& up) {
    if (up.y() < -0.999999) return Vector3d(1, -1, -1).asDiagonal();
    return rotation_between(up, Vector3d::UnitY());
}

template <Skeleton S>
struct Animation {
    /// Of fixed shape; borrowed.
    const Body<S>* body = nullptr;
    /// One for each frame, in the calibration's axes.
    std::vector<Pose> poses;
    double fps = 25;
    Vector3d up = Vector3d::UnitZ();

    /// From the joint's parent, or for the root from the origin.
    [[nodiscard]] Vector3d rest_offset(int joint) const {
        const int parent = S::joints[joint].parent;
        return parent < 0 ? body->joints[joint] : Vector3d(body->joints[joint] - body->joints[parent]);
    }

    [[nodiscard]] Vector3d translation(int joint, const Pose& pose) const {
        const JointInfo& info = S::joints[joint];
        Vector3d offset = rest_offset(joint);
        if (info.mobility.motion == Motion::free) offset += pose.segment<3>(info.offset);
        return carrier(joint) * offset;
    }

    [[nodiscard]] Matrix3d rotation(int joint, const Pose& pose) const {
        return carrier(joint) * local_rotation(S::joints[joint], pose);
    }

    /// Whether a joint's translation is not just its rest offset.
    [[nodiscard]] static bool translates(int joint) {
        return joint == 0 || S::joints[joint].mobility.motion == Motion::free;
    }

private:
    [[nodiscard]] Matrix3d carrier(int joint) const { return joint == 0 ? to_y_up(up) : Matrix3d::Identity(); }
};

}  // namespace perfcap::io
