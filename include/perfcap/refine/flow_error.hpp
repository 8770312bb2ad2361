// The paper's measure (Robertini et al., section 6): the mean length of the optical flow between a camera's image and
// the mesh, coloured at its vertices from the reference frame.
#pragma once

#include <optional>
#include <perfcap/match/dense_flow.hpp>
#include <perfcap/render/rasteriser.hpp>

namespace perfcap {

/// In pixels, over those that the mesh covers; empty if there are none. `greys` has one for each vertex, and is
/// negative where it is not known. The mesh is laid over the image, or over `view`'s silhouette if it has one.
template <CameraModel Model>
[[nodiscard]] std::optional<double> flow_error(const Camera<Model>& camera, const View& view, MeshView mesh,
                                               std::span<const float> greys, const Window& window) {
    if (window.empty()) return std::nullopt;
    Rasteriser drawn;
    drawn.draw(camera, mesh, window);
    Image<float> image = luminance(cut_out(view.colour, window).view());
    Image<float> model = image;
    if (!view.mask.empty()) {
        const Mask mask = cut_out(view.mask, window);
        for (std::size_t i = 0; i < mask.pixels().size(); ++i) {
            if (mask.pixels()[i] == 0) image.pixels()[i] = 0;
        }
        model.assign(window.width, window.height, 0);
    }
    std::vector<Vector2f> cells;
    for (int y = 0; y < window.height; ++y) {
        for (int x = 0; x < window.width; ++x) {
            if (!drawn.covered(x, y)) continue;
            const auto [a, b, c] = drawn.triangle(x, y);
            const Vector3f corners(greys[a], greys[b], greys[c]);
            model(x, y) = corners.minCoeff() < 0 ? image(x, y) : corners.dot(drawn.barycentric(x, y));
            if (corners.minCoeff() >= 0) cells.push_back(position(x, y));
        }
    }
    if (cells.empty()) return std::nullopt;
    const FlowField flow = DenseFlow<>({.scale = 0.5F, .updates = 1})(model, image);
    double sum = 0;
    for (const Vector2f& cell : cells) sum += flow.at(cell).norm();
    return window.step * sum / count_of(cells);
}

}  // namespace perfcap
