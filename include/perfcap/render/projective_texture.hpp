// Projective texturing (Theobalt et al., section 7). The camera images are cast onto the mesh and blended by
// visibility and viewing angle. The texture then stays with the surface when the mesh moves.
#pragma once

#include <perfcap/render/rasteriser.hpp>

namespace perfcap {

/// Part of a camera's image and of its silhouette.
struct Cutout {
    Window window;
    Image<Rgb> colour;
    Mask mask;

    Cutout() = default;
    Cutout(const View& view, const Window& part)
        : window(part), colour(cut_out(view.colour, part)), mask(cut_out(view.mask, part)) {}

    [[nodiscard]] bool is_subject(const Vector2f& cell) const {
        const Eigen::Vector2i at = nearest(cell);
        return mask.contains(at.x(), at.y()) && mask(at.x(), at.y()) != 0;
    }
};

struct TextureOptions {
    /// A vertex this far behind the drawn surface, in metres, still counts as visible.
    float depth_tolerance = 0.02F;
    /// A camera's weight is the cosine of its angle to the normal, to this power.
    int sharpness = 4;
};

/// One camera's share of the texture.
struct TextureLayer {
    Cutout image;
    /// For each vertex: where it lay in `image`, and its blending weight, which is 0 if it was hidden.
    std::vector<Vector2f> cells;
    std::vector<float> weights;
};

/// `drawn` holds the mesh, with these vertices and normals, as the camera at `eye` sees it.
[[nodiscard]] inline TextureLayer cast_texture(Cutout image, const Rasteriser& drawn, const Vector3f& eye,
                                               std::span<const Vector3f> vertices, std::span<const Vector3f> normals,
                                               const TextureOptions& options = {}) {
    TextureLayer layer{std::move(image), std::vector<Vector2f>(vertices.size(), Vector2f::Zero()),
                       std::vector<float>(vertices.size(), 0)};
    for (int v = 0; v < count_of(vertices); ++v) {
        const auto pixel = drawn.pixel_of(v);
        if (!pixel) continue;
        layer.cells[v] = layer.image.window.to_cell(*pixel);
        if (!drawn.visible(v, options.depth_tolerance)) continue;
        const float facing = std::max(normals[v].dot((eye - vertices[v]).normalized()), 0.05F);
        layer.weights[v] = 1;
        for (int i = 0; i < options.sharpness; ++i) layer.weights[v] *= facing;
    }
    return layer;
}

/// A running weighted mean of colours.
struct ColourSum {
    Vector3f sum = Vector3f::Zero();
    float weight = 0;

    /// Adds what a layer shows at `cell`, unless that is background.
    void add(const TextureLayer& layer, const Vector2f& cell, float share) {
        if (share <= 0 || !layer.image.is_subject(cell)) return;
        sum += share * sample(layer.image.colour.view(), cell);
        weight += share;
    }

    [[nodiscard]] std::optional<Vector3f> mean() const {
        if (weight <= 0) return std::nullopt;
        return sum / weight;
    }
};

/// The textured mesh in the window of `drawn`. The mask marks the cells that some layer could colour.
[[nodiscard]] inline Cutout render_textured(const Rasteriser& drawn, std::span<const TextureLayer> layers) {
    Cutout picture;
    picture.window = drawn.window();
    picture.colour.assign(picture.window.width, picture.window.height, {});
    picture.mask.assign(picture.window.width, picture.window.height, 0);
    for (int y = 0; y < picture.window.height; ++y) {
        for (int x = 0; x < picture.window.width; ++x) {
            if (!drawn.covered(x, y)) continue;
            const auto& [a, b, c] = drawn.triangle(x, y);
            const Vector3f mix = drawn.barycentric(x, y);
            ColourSum colour;
            for (const TextureLayer& layer : layers) {
                const Vector3f weights(layer.weights[a], layer.weights[b], layer.weights[c]);
                if (weights.minCoeff() == 0) continue;
                colour.add(layer, mix[0] * layer.cells[a] + mix[1] * layer.cells[b] + mix[2] * layer.cells[c], mix.dot(weights));
            }
            if (const auto mean = colour.mean()) {
                picture.colour(x, y) = to_rgb(*mean);
                picture.mask(x, y) = 255;
            }
        }
    }
    return picture;
}

}  // namespace perfcap
