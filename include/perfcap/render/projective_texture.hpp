// Projective texturing (Theobalt et al., section 7). The camera images are cast onto the mesh and blended by
// visibility and viewing angle. The texture then stays with the surface when the mesh moves.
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
};

/// See `TextureLayer::cast`.
[[nodiscard]] inline TextureLayer cast_texture(Cutout image, const Rasteriser& drawn, const Vector3f& eye,
                                               std::span<const Vector3f> vertices, std::span<const Vector3f> normals,
                                               const TextureOptions& options = {}) {
    TextureLayer layer{std::move(image), {}, {}};
    layer.cast(drawn, eye, vertices, normals, options);
    return layer;
}

/// Calls `paint(x, y, blend)` for each cell that the mesh covers and some layer can colour.
/// `channels` is `&Cutout::colour` or `&Cutout::grey`.
template <Pixel T, std::invocable<int, int, Blend<T>> Paint>
void render_textured(const Rasteriser& drawn, std::span<const TextureLayer> layers, Image<T> Cutout::* channels,
                     const Paint& paint) {
    drawn.for_each_covered([&](int x, int y, int /*id*/) {
        const auto [a, b, c] = drawn.triangle(x, y);
        const Vector3f mix = drawn.barycentric(x, y);
        Blend<T> sum = detail::blendable(T{});
        float total = 0;
        for (const TextureLayer& layer : layers) {
            if (layer.weights[a] == 0 || layer.weights[b] == 0 || layer.weights[c] == 0) continue;
            const Vector2f cell = mix[0] * layer.cells[a] + mix[1] * layer.cells[b] + mix[2] * layer.cells[c];
            if (!layer.image.is_subject(cell)) continue;
            const float weight = mix[0] * layer.weights[a] + mix[1] * layer.weights[b] + mix[2] * layer.weights[c];
            sum += weight * sample((layer.image.*channels).view(), cell);
            total += weight;
        }
        if (total > 0) paint(x, y, sum / total);
    });
}

}  // namespace perfcap
