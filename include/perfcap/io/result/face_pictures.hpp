// Pictures that show how a face was tracked.
#pragma once

#include <perfcap/face/pixel_mesh.hpp>
#include <perfcap/io/result/overlay.hpp>

namespace perfcap::io {

/// The mesh, from white where it is sharp to red where it is blurred.
template <CameraModel Model>
[[nodiscard]] Image<Rgb> blur_picture(const Camera<Model>& camera, ImageView<Rgb> image, MeshView mesh,
                                      std::span<const float> blur, int height) {
    std::vector<Vector3f> colours(blur.size());
    std::ranges::transform(blur, colours.begin(), [](float value) {
        const float rest = 255 * std::max(1 - 2 * value, 0.F);
        return Vector3f(255, rest, rest);
    });
    return mesh_overlay(camera, image, mesh, colours, height, 1);
}

/// A grid that is fixed to the mesh, over the image. If it slides over the skin, the tracking drifts.
template <CameraModel Model>
[[nodiscard]] Image<Rgb> grid_picture(const Camera<Model>& camera, ImageView<Rgb> image, const PixelMesh& grid,
                                      std::span<const Vector3f> points, int height) {
    Canvas canvas(image, window_around(camera, points, height));
    const int every = std::max(2, static_cast<int>(std::sqrt(points.size()) / 24));
    for (int v = 0; v < count_of(points); ++v) {
        for (int axis = 0; axis < 2; ++axis) {
            const Eigen::Vector2i cell = grid.cells[v] + Eigen::Vector2i::Unit(axis);
            if (cell[1 - axis] % every != 0 || !grid.vertex_at.contains(cell.x(), cell.y())) continue;
            const int next = grid.vertex_at(cell.x(), cell.y());
            const std::optional<Vector2d> from = camera.project(points[v].cast<double>());
            const std::optional<Vector2d> to = next < 0 ? std::nullopt : camera.project(points[next].cast<double>());
            if (from && to) canvas.line(from->cast<float>(), to->cast<float>(), 0, {0, 255, 120});
        }
    }
    return std::move(canvas.picture);
}

}  // namespace perfcap::io
