// One camera's image, cast onto a mesh.
#pragma once

#include <perfcap/image/filter.hpp>
#include <perfcap/render/rasteriser.hpp>

namespace perfcap {

/// Part of a camera's image and of its silhouette.
struct Cutout {
    Window window;
    Image<Rgb> colour;
    Image<float> grey;
    Mask mask;

    Cutout() = default;
    Cutout(const View& view, const Window& part) { take(view, part); }

    void take(const View& view, const Window& part) {
        window = part;
        cut_out(view.colour, part, colour);
        luminance(colour.view(), grey);
        cut_out(view.mask, part, mask);
    }

    [[nodiscard]] bool is_subject(const Vector2f& cell) const {
        const Eigen::Vector2i at = nearest(cell);
        return mask.contains(at.x(), at.y()) && mask(at.x(), at.y()) != 0;
    }

    void archive(Archive& archive) { archive(window, colour, grey, mask); }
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

    /// As for a camera that sees none of so many vertices.
    void hide(std::size_t vertices) {
        cells.assign(vertices, Vector2f::Zero());
        weights.assign(vertices, 0);
    }

    /// Casts `image` onto a mesh with these vertices and normals, which `drawn` holds as the camera at `eye` sees it.
    [[gnu::flatten]] void cast(const Rasteriser& drawn, const Vector3f& eye, std::span<const Vector3f> vertices,
                               std::span<const Vector3f> normals, const TextureOptions& options = {}) {
        hide(vertices.size());
        for (int v = 0; v < count_of(vertices); ++v) {
            const auto pixel = drawn.pixel_of(v);
            if (!pixel) continue;
            cells[v] = image.window.to_cell(*pixel);
            if (!drawn.visible(v, options.depth_tolerance)) continue;
            const float facing = std::max(normals[v].dot((eye - vertices[v]).normalized()), 0.05F);
            weights[v] = 1;
            for (int i = 0; i < options.sharpness; ++i) weights[v] *= facing;
        }
    }

    void archive(Archive& archive) { archive(image, cells, weights); }
};

/// See `TextureLayer::cast`.
[[nodiscard]] inline TextureLayer cast_texture(Cutout image, const Rasteriser& drawn, const Vector3f& eye,
                                               std::span<const Vector3f> vertices, std::span<const Vector3f> normals,
                                               const TextureOptions& options = {}) {
    TextureLayer layer{std::move(image), {}, {}};
    layer.cast(drawn, eye, vertices, normals, options);
    return layer;
}

}  // namespace perfcap
