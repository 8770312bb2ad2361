// High-speed video (Wu et al., section 6): a sub-frame's mesh is drawn with the sharp textures from before and after
// it. The two pictures are warped towards each other by their optical flow and blended, so they leave no ghosts.
#pragma once

#include <perfcap/match/dense_flow.hpp>
#include <perfcap/mesh/patches.hpp>
#include <perfcap/render/smooth_drawing.hpp>

namespace perfcap {

/// Patches that `colours` does not know take those of `fallback`, which may be the same, or else their surroundings'.
template <CameraModel Model>
[[nodiscard]] Drawing draw_patches(const Camera<Model>& camera, MeshView mesh, const Patches& patches,
                                   const PatchColours& colours, const PatchColours& fallback) {
    return draw_smoothly(camera, mesh, [&](const Rasteriser& drawn, CellColours& cells) {
        for (int y = 0; y < cells.height(); ++y) {
            for (int x = 0; x < cells.width(); ++x) {
                if (!drawn.covered(x, y)) continue;
                const int patch = patches.at(drawn.triangle_id(x, y), drawn.barycentric(x, y));
                const auto [r, g, b] = colours[patch] != PatchColours::value_type{} ? colours[patch] : fallback[patch];
                if (r + g + b > 0) cells(x, y) = {linear_levels()[r], linear_levels()[g], linear_levels()[b]};
            }
        }
    });
}

/// The picture `share` of the way from one texture to the next.
template <CameraModel Model>
[[nodiscard]] Drawing draw_between(const Camera<Model>& camera, MeshView mesh, const Patches& patches,
                                   const PatchColours& before, const PatchColours& after, float share) {
    Drawing drawing = draw_patches(camera, mesh, patches, before, after);
    if (share == 0 || drawing.window.empty()) return drawing;
    const std::array ends{drawing.colour, draw_patches(camera, mesh, patches, after, before).colour};
    const auto grey = [](const LinearImage& picture) {
        Image<float> levels(picture.width(), picture.height());
        for (int i = 0; i < count_of(levels.pixels()); ++i)
            levels.pixels()[i] = to_srgb(luminance(picture(i % levels.width(), i / levels.width())));
        return levels;
    };
    // Both pictures have one shape, so the flow is small, and most of their difference is light.
    const FlowField flow =
        DenseFlow<>({.brightness = 0.02F, .gradient = 0.3F, .noise = 2, .scale = 0.5F, .least_side = 60, .updates = 1})(
            grey(ends[0]), grey(ends[1]));
    for (int y = 0; y < drawing.window.height; ++y) {
        for (int x = 0; x < drawing.window.width; ++x) {
            if (drawing.coverage(x, y) == 0) continue;
            const Vector2f shift(flow.u(x, y), flow.v(x, y));
            for (int k = 0; k < 3; ++k) {
                drawing.colour.planes[k](x, y) =
                    std::lerp(sample_cubic(ends[0].planes[k].view(), position(x, y) - share * shift),
                              sample_cubic(ends[1].planes[k].view(), position(x, y) + (1 - share) * shift), share);
            }
        }
    }
    return drawing;
}

}  // namespace perfcap
