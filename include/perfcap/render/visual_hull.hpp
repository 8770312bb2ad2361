// The visual hull: the space that lies inside every silhouette.
#pragma once

#include <perfcap/camera/batch.hpp>
#include <perfcap/camera/rig.hpp>
#include <perfcap/core/executor.hpp>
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
        const auto ray = moments.z() > 0 ? rig[c].ray(detail::on_plane(moments)) : std::nullopt;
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

/// The hull's samples at a batch of points.
template <CameraModel Model>
[[nodiscard, gnu::flatten]] Floats carve(const Rig<Model>& rig, std::span<const BatchCamera<Model>> lenses, Frame frame,
                                         const PointBatch& points, int allowed_misses) {
    const Floats allowed(static_cast<float>(allowed_misses));
    Floats hits(0);
    Floats misses(0);
    for (int c = 0; c < rig.size() && xsimd::any(misses <= allowed); ++c) {
        const PixelBatch pixels = lenses[c].project(lenses[c].local(points));
        const auto seen = in_view(rig[c], pixels);
        const auto x = spilled(xsimd::select(seen, pixels.x + 0.5F, Floats(-1)));
        const auto y = spilled(xsimd::select(seen, pixels.y + 0.5F, Floats(-1)));
        std::array<float, float_lanes> subject{};
        const MaskView mask = frame[c].mask;
        for (int i = 0; i < float_lanes; ++i) {
            const int column = static_cast<int>(x[i]);
            const int row = static_cast<int>(y[i]);
            if (mask.contains(column, row)) subject[i] = std::min<std::uint8_t>(mask(column, row), 1);
        }
        hits += load(subject.data());
        misses += xsimd::select(seen, 1.F - load(subject.data()), Floats(0));
    }
    return xsimd::select((hits >= Floats(static_cast<float>(views_needed(rig.size())))) & (misses <= allowed),
                         Floats(-1), Floats(1));
}

}  // namespace detail

/// Samples are -1 inside the hull and 1 outside. A sample is inside if at least half of the cameras, and two,
/// have it in view, and all of those but `allowed_misses` see the subject there: silhouettes have holes.
template <CameraModel Model, Executor Exec = Serial>
[[nodiscard]] Volume visual_hull(const Rig<Model>& rig, Frame frame, const Eigen::AlignedBox3f& box, float spacing,
                                 int allowed_misses, const Exec& executor = Exec()) {
    using detail::Floats;
    const Vector3f rim = Vector3f::Constant(spacing);
    Volume hull = sample_volume([](const Vector3f&) { return 1.F; }, {box.min() - rim, box.max() + rim}, spacing);
    const std::vector<detail::BatchCamera<Model>> lenses(rig.cameras.begin(), rig.cameras.end());
    const Eigen::Vector3i size = hull.size();
    executor.for_each(size.x(), [&](int x) {
        for (int y = 0; y < size.y(); ++y) {
            for (int z = 0; z < size.z(); z += detail::float_lanes) {
                const Vector3f start = hull.place({x, y, z});
                const detail::PointBatch points{Floats(start.x()), Floats(start.y()),
                                                start.z() + spacing * detail::lane_numbers()};
                const auto samples = detail::spilled(detail::carve<Model>(rig, lenses, frame, points, allowed_misses));
                for (int i = 0; i < std::min(detail::float_lanes, size.z() - z); ++i) {
                    if (samples[i] < 0 && box.contains(hull.place({x, y, z + i}))) hull.values(x, y, z + i) = -1;
                }
            }
        }
    });
    return hull;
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
