// The visual hull: the space that lies inside every silhouette.
#pragma once

#include <perfcap/camera/rig.hpp>
#include <perfcap/image/window.hpp>
#include <perfcap/mesh/isosurface.hpp>

namespace perfcap {

/// The point nearest to the rays through the silhouettes' centroids; empty if fewer than two cameras see anything.
template <CameraModel Model>
[[nodiscard]] std::optional<Vector3d> locate_subject(const Rig<Model>& rig, Frame frame) {
    constexpr int stride = 3;
    Matrix3d sum = Matrix3d::Zero();
    Vector3d target = Vector3d::Zero();
    for (int c = 0; c < rig.size(); ++c) {
        const MaskView mask = frame[c].mask;
        Vector3d moments = Vector3d::Zero();
        for (int y = 0; y < mask.height; y += stride) {
            for (int x = 0; x < mask.width; x += stride) {
                if (mask(x, y) != 0) moments += Vector3d(x, y, 1);
            }
        }
        const auto ray = moments.z() > 0 ? rig[c].ray(moments.hnormalized()) : std::nullopt;
        if (!ray) continue;
        const Matrix3d across = Matrix3d::Identity() - *ray * ray->transpose();
        sum += across;
        target += across * rig[c].centre();
    }
    if (sum.determinant() < 1e-6) return std::nullopt;
    return sum.inverse() * target;
}

namespace detail {

[[nodiscard]] inline int views_needed(int cameras) { return std::max(2, (cameras + 1) / 2); }

}  // namespace detail

/// Samples are -1 inside the hull and 1 outside. A sample is inside if at least half of the cameras, and two,
/// have it in view, and all of those but `allowed_misses` see the subject there: silhouettes have holes.
template <CameraModel Model>
[[nodiscard]] Volume visual_hull(const Rig<Model>& rig, Frame frame, const Eigen::AlignedBox3f& box, float spacing,
                                 int allowed_misses) {
    const int needed = detail::views_needed(rig.size());
    const auto field = [&](const Vector3f& point) {
        int hits = 0;
        int misses = 0;
        for (int c = 0; c < rig.size() && misses <= allowed_misses; ++c) {
            const std::optional<Vector2d> pixel = rig[c].project(point.cast<double>());
            if (!pixel || !rig[c].contains(*pixel)) continue;
            const Eigen::Vector2i at = nearest(pixel->cast<float>());
            ++(frame[c].mask.contains(at.x(), at.y()) && frame[c].mask(at.x(), at.y()) != 0 ? hits : misses);
        }
        return hits >= needed && misses <= allowed_misses && box.contains(point) ? -1.F : 1.F;
    };
    const Vector3f rim = Vector3f::Constant(spacing);
    return sample_volume(field, {box.min() - rim, box.max() + rim}, spacing);
}

/// One camera in six may miss the subject.
template <CameraModel Model>
[[nodiscard]] Volume visual_hull(const Rig<Model>& rig, Frame frame, const Eigen::AlignedBox3f& box, float spacing) {
    return visual_hull(rig, frame, box, spacing, rig.size() / 6);
}

[[nodiscard]] inline std::vector<Vector3f> inside_points(const Volume& volume) {
    std::vector<Vector3f> points;
    detail::for_each_sample(volume.size(), [&](const Eigen::Vector3i& at) {
        if (volume(at) < 0) points.push_back(volume.place(at));
    });
    return points;
}

}  // namespace perfcap
