// Keeps to those pixels of a rough silhouette that are surely the subject's, when a body's colours are learned. What no
// camera sees takes its colour from the rim of what they do see, and that is just where the room gets in.
#pragma once

#include <perfcap/fit/evidence.hpp>
#include <perfcap/image/distance.hpp>

namespace perfcap {

/// Lowers the weights of `layers`, which were cast from `seen`, unless its silhouettes are all sure.
/// `rim` is a share of the body's size.
[[nodiscard]] inline std::vector<TextureLayer> with_sure_colours(std::vector<TextureLayer> layers,
                                                                 const Observation& seen, double rim = 0.008) {
    if (outline_sureness(seen) == 1) return layers;
    for (int c = 0; c < count_of(layers); ++c) {
        if (!seen[c].usable()) continue;
        TextureLayer& layer = layers[c];
        const Window& window = layer.image.window;
        const Image<float> outside = signed_distance(layer.image.mask.view());
        const double least_depth = rim * seen[c].body_pixels / window.step;
        for (std::size_t v = 0; v < layer.weights.size(); ++v) {
            const float sureness = seen[c].sureness_at(window.to_pixel(layer.cells[v]));
            layer.weights[v] *= -sample(outside.view(), layer.cells[v]) < least_depth ? 0 : sureness * sureness;
        }
    }
    return layers;
}

}  // namespace perfcap
