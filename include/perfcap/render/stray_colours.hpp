// Keeps the room out of a projective texture. Where a mesh is a centimetre too wide, the floor behind it is cast onto
// its rim, and so is furniture in front of it. Such colours are unlike those that the surface is known to have.
#pragma once

#include <perfcap/render/texture_layer.hpp>

namespace perfcap {

/// In levels of 255.
struct StrayColourOptions {
    /// How far a colour usually is from the vertex's own: at the rim or where the picture is the empty room's, and
    /// where the surface faces the camera, which leaves room for light and for patterns finer than the mesh.
    float rim_deviation = 12;
    float facing_deviation = 50;
    /// Beyond this many deviations it is dropped, unless the surface faces the camera by this cosine and the picture
    /// differs from the empty room there. The vertex may never have been seen before.
    float most_deviations = 2.5F;
    float frontal = 0.65F;
};

/// Lowers the weights of a layer that the camera at `eye` has cast onto a mesh, whose vertices have these `colours`.
/// The layer's mask says where its picture differs from the empty room, and is then filled: the weights decide alone.
inline void drop_stray_colours(TextureLayer& layer, const Vector3f& eye, std::span<const Vector3f> vertices,
                               std::span<const Vector3f> normals, std::span<const Vector3f> colours,
                               const StrayColourOptions& options = {}) {
    for (std::size_t v = 0; v < colours.size(); ++v) {
        if (layer.weights[v] == 0) continue;
        const float facing = std::max(normals[v].dot((eye - vertices[v]).normalized()), 0.F);
        const bool changed = layer.image.is_subject(layer.cells[v]);
        const float deviation =
            std::lerp(options.rim_deviation, options.facing_deviation, changed ? facing * facing : 0);
        const float off = (sample(layer.image.colour.view(), layer.cells[v]) - colours[v]).norm() / deviation;
        const bool believed = off < options.most_deviations || (facing > options.frontal && changed);
        layer.weights[v] *= believed ? std::exp(-std::pow(std::min(off, options.most_deviations), 2.F) / 2) : 0;
    }
    std::ranges::fill(layer.image.mask.pixels(), 255);
}

}  // namespace perfcap
