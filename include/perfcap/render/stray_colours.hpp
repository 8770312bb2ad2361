// Keeps the room out of a projective texture. Where a mesh is a centimetre too wide, the floor behind it is cast onto
// its rim, and so is furniture in front of it. Such colours are unlike those that the surface is known to have.
#pragma once

#include <perfcap/render/texture_layer.hpp>

namespace perfcap {

/// In levels of 255.
struct StrayColourOptions {
    /// How far a colour usually is from the vertex's own: at the rim, and where the surface faces the camera, which
    /// leaves room for light and for patterns finer than the mesh.
    float rim_deviation = 12;
    float facing_deviation = 50;
    /// It is dropped beyond this many deviations.
    float most_deviations = 2.5F;
};

/// Lowers the weights of a layer that the camera at `eye` has cast onto a mesh, whose vertices have these `colours`.
inline void drop_stray_colours(TextureLayer& layer, const Vector3f& eye, std::span<const Vector3f> vertices,
                               std::span<const Vector3f> normals, std::span<const Vector3f> colours,
                               const StrayColourOptions& options = {}) {
    for (std::size_t v = 0; v < colours.size(); ++v) {
        if (layer.weights[v] == 0) continue;
        const float facing = std::max(normals[v].dot((eye - vertices[v]).normalized()), 0.F);
        const float deviation = std::lerp(options.rim_deviation, options.facing_deviation, facing * facing);
        const float off = (sample(layer.image.colour.view(), layer.cells[v]) - colours[v]).norm() / deviation;
        layer.weights[v] *= off > options.most_deviations ? 0 : std::exp(-off * off / 2);
    }
}

}  // namespace perfcap
