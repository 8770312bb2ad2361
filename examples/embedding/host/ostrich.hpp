// The host's performer, which is no human: its skeleton as a type, and its body as data.
#pragma once

#include <perfcap/body/body.hpp>
#include <perfcap/mesh/isosurface.hpp>

namespace host {

using Eigen::Vector3d, Eigen::Vector3f, Eigen::VectorXd;
using perfcap::joint, perfcap::Axis, perfcap::Free, perfcap::Ball, perfcap::TwoAxis, perfcap::Hinge, perfcap::Fixed;

inline constexpr auto ostrich_joints = joint<"trunk", Free>(
    joint<"neck", TwoAxis<Axis::x, Axis::z>>(joint<"throat", Hinge<Axis::x>>(joint<"head", Fixed>())),
    joint<"left_hip", Ball>(joint<"left_hock", Hinge<Axis::x>>(joint<"left_foot", Fixed>())),
    joint<"right_hip", Ball>(joint<"right_hock", Hinge<Axis::x>>(joint<"right_foot", Fixed>())),
    joint<"tail", Hinge<Axis::x>>());
using Ostrich = perfcap::SkeletonOf<std::remove_const_t<decltype(ostrich_joints)>>;

/// A capsule around each bone. At rest a body stands on y = 0 and faces +z.
[[nodiscard]] inline perfcap::Body<Ostrich> ostrich_body() {
    struct Bone {
        Vector3d from;
        Vector3d to;
        double radius;

        [[nodiscard]] double distance(const Vector3f& point) const {
            const Vector3d offset = point.cast<double>() - from;
            const double along = std::clamp(offset.dot(to - from) / (to - from).squaredNorm(), 0.0, 1.0);
            return (offset - along * (to - from)).norm() - radius;
        }
    };
    const std::array<Bone, Ostrich::size> bones{{{{0, 1.1, -0.2}, {0, 1.1, 0.15}, 0.24},
                                                 {{0, 1.2, 0.3}, {0, 1.5, 0.45}, 0.06},
                                                 {{0, 1.5, 0.45}, {0, 1.85, 0.42}, 0.05},
                                                 {{0, 1.85, 0.42}, {0, 1.85, 0.58}, 0.06},
                                                 {{0.15, 0.95, 0}, {0.15, 0.5, -0.1}, 0.07},
                                                 {{0.15, 0.5, -0.1}, {0.15, 0.05, 0}, 0.05},
                                                 {{0.15, 0.05, 0}, {0.15, 0.05, 0.16}, 0.05},
                                                 {{-0.15, 0.95, 0}, {-0.15, 0.5, -0.1}, 0.07},
                                                 {{-0.15, 0.5, -0.1}, {-0.15, 0.05, 0}, 0.05},
                                                 {{-0.15, 0.05, 0}, {-0.15, 0.05, 0.16}, 0.05},
                                                 {{0, 1.15, -0.4}, {0, 1.25, -0.68}, 0.08}}};
    const auto distance = [&](const Vector3f& point) {
        double least = 1;
        for (const Bone& bone : bones) least = std::min(least, bone.distance(point));
        return static_cast<float>(least);
    };
    perfcap::Body<Ostrich> body;
    body.mesh = perfcap::isosurface(
        perfcap::sample_volume(distance, {Vector3f(-0.4F, -0.1F, -0.9F), Vector3f(0.4F, 2, 0.8F)}, 0.025F));
    for (const Vector3f& vertex : body.mesh.vertices) {
        VectorXd weights(Ostrich::size);
        for (int j = 0; j < Ostrich::size; ++j) weights[j] = std::exp(-bones[j].distance(vertex) / 0.015);
        body.skin.push_back(perfcap::heaviest_influences(weights));
    }
    for (int j = 0; j < Ostrich::size; ++j) body.joints[j] = bones[j].from;
    for (int d = Free::mobility.dof; d < Ostrich::dof; ++d) body.rules[d] = {.lower = -1, .upper = 1, .spread = 0.5};
    return body;
}

/// It strides forwards, nods and wags. The host's world has y up.
[[nodiscard]] inline perfcap::Pose stride(double seconds) {
    perfcap::Pose pose = perfcap::Pose::Zero(Ostrich::dof);
    pose[2] = 0.6 * seconds;
    for (const perfcap::JointInfo& joint : Ostrich::joints) {
        if (joint.level > 0 && joint.mobility.dof > 0) pose[joint.offset] = 0.3 * std::sin(5 * seconds + joint.offset);
    }
    return pose;
}

}  // namespace host
