// Writes a motion as BVH: metres, Y up, and the body's rest pose as the hierarchy.
#pragma once

#include <perfcap/io/file/files.hpp>
#include <perfcap/io/format/animation.hpp>

namespace perfcap::io {

namespace detail {

[[nodiscard]] inline std::string bvh_triple(const Vector3d& values) {
    return concat(fixed(values.x(), 6), ' ', fixed(values.y(), 6), ' ', fixed(values.z(), 6));
}

/// Degrees (z, x, y) with rotation = Rz Rx Ry. Of the equivalent angles, those nearest to `last`, so that curves do
/// not jump and players interpolate the short way.
[[nodiscard]] inline Vector3d euler_zxy(const Matrix3d& r, const Vector3d& last) {
    const double z = std::atan2(-r(0, 1), r(1, 1));
    const double x = std::atan2(r(2, 1), std::hypot(r(0, 1), r(1, 1)));
    // Taken after undoing z, y is right even in gimbal lock.
    const double y =
        std::atan2(std::cos(z) * r(0, 2) + std::sin(z) * r(1, 2), std::cos(z) * r(0, 0) + std::sin(z) * r(1, 0));
    std::array<Vector3d, 2> forms{Vector3d(z, x, y), Vector3d(z + pi, pi - x, y + pi)};
    for (Vector3d& angles : forms) {
        for (int k = 0; k < 3; ++k) angles[k] = last[k] + std::remainder(angles[k] / radians(1) - last[k], 360.0);
    }
    return (forms[0] - last).norm() <= (forms[1] - last).norm() ? forms[0] : forms[1];
}

/// Where a last bone points: through the middle of its part of the surface.
template <Skeleton S>
[[nodiscard]] Vector3d bone_tip(const Body<S>& body, int joint) {
    Eigen::AlignedBox3d box(body.joints[joint]);
    for (int v = 0; v < count_of(body.skin); ++v) {
        if (body.owner(v) == joint) box.extend(body.mesh.vertices[v].template cast<double>());
    }
    return box.volume() > 0 ? Vector3d(2 * (box.center() - body.joints[joint])) : Vector3d(0, 0.05, 0);
}

template <Skeleton S>
void write_bvh_hierarchy(std::ostream& out, const Animation<S>& animation) {
    out << "HIERARCHY\n";
    for (int j = 0; j < S::size; ++j) {
        const JointInfo& joint = S::joints[j];
        const std::string indent(joint.level, '\t');
        // Importers disagree on whether position channels add to an offset, and agree when it is zero.
        const bool translates = animation.translates(j);
        out << indent << (j == 0 ? "ROOT " : "JOINT ") << joint.name << '\n'
            << indent << "{\n"
            << indent << "\tOFFSET " << bvh_triple(translates ? Vector3d::Zero() : animation.rest_offset(j)) << '\n'
            << indent << "\tCHANNELS " << (translates ? "6 Xposition Yposition Zposition" : "3")
            << " Zrotation Xrotation Yrotation\n";
        if (joint.subtree_end > j + 1) continue;
        out << indent << "\tEnd Site\n"
            << indent << "\t{\n"
            << indent << "\t\tOFFSET " << bvh_triple(bone_tip(*animation.body, j)) << '\n'
            << indent << "\t}\n";
        const int next_level = j + 1 < S::size ? S::joints[j + 1].level : 0;
        for (int level = joint.level; level >= next_level; --level) out << std::string(level, '\t') << "}\n";
    }
}

}  // namespace detail

template <Skeleton S>
void write_bvh(const Path& path, const Animation<S>& animation) {
    AtomicFile file(path);
    std::ostream& out = file.stream();
    detail::write_bvh_hierarchy(out, animation);
    out << "MOTION\nFrames: " << animation.poses.size() << "\nFrame Time: " << detail::fixed(1 / animation.fps, 9)
        << '\n';
    JointPositions<S> angles;
    angles.fill(Vector3d::Zero());
    for (const Pose& pose : animation.poses) {
        for (int j = 0; j < S::size; ++j) {
            if (animation.translates(j)) out << detail::bvh_triple(animation.translation(j, pose)) << ' ';
            angles[j] = detail::euler_zxy(animation.rotation(j, pose), angles[j]);
            out << detail::bvh_triple(angles[j]) << (j + 1 < S::size ? ' ' : '\n');
        }
    }
    file.commit();
}

}  // namespace perfcap::io
