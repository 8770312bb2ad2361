// Free-viewpoint pictures by projective texturing (Carranza et al.): the cameras' images are cast onto the mesh, and
// those that look from nearly where the viewer does count most.
#pragma once

#include <perfcap/camera/pinhole.hpp>
#include <perfcap/camera/rig.hpp>
#include <perfcap/render/projective_texture.hpp>
#include <perfcap/render/smooth_drawing.hpp>
#include <perfcap/render/stray_colours.hpp>

namespace perfcap {

/// The cosine of the angle between two cameras, as seen from `target`.
template <CameraModel Model>
[[nodiscard]] double view_likeness(const Camera<Model>& a, const Camera<Model>& b, const Vector3d& target) {
    return (a.centre() - target).normalized().dot((b.centre() - target).normalized());
}

/// `images` has one for each camera of the rig, which may be empty. Where none shows the surface, the mesh's own
/// colours do, if it has any. Give `strays` if the images' masks are rough.
template <CameraModel Model>
[[nodiscard]] Drawing draw_free_view(const Camera<Model>& viewer, const Mesh& mesh, const Rig<Model>& rig,
                                     std::vector<Cutout> images, const std::optional<StrayColourOptions>& strays = {}) {
    const std::vector<Vector3f> normals = vertex_normals(view_of(mesh));
    const TextureOptions options{.depth_tolerance = 0.012F * bounds(mesh.vertices).sizes().maxCoeff(), .sharpness = 2};
    std::vector<TextureLayer> layers;
    Rasteriser source;
    for (int c = 0; c < rig.size(); ++c) {
        if (images[c].window.empty()) continue;
        source.draw(rig[c], view_of(mesh), 1, Sides::both);
        const Vector3f eye = rig[c].centre().template cast<float>();
        layers.push_back(cast_texture(std::move(images[c]), source, eye, mesh.vertices, normals, options));
        if (strays && !mesh.colours.empty())
            drop_stray_colours(layers.back(), eye, mesh.vertices, normals, mesh.colours, *strays);
        const double apart = 1.01 - view_likeness(viewer, rig[c], middle_of(mesh.vertices));
        for (float& weight : layers.back().weights) weight /= static_cast<float>(apart * apart);
    }
    return draw_smoothly(viewer, view_of(mesh), [&](const Rasteriser& drawn, CellColours& cells) {
        const auto put = [&](int x, int y, const Vector3f& srgb) {
            Vector3f::Map(cells(x, y).data()) = linear_of(srgb);
        };
        render_textured(drawn, layers, &Cutout::colour, put);
        for (int y = 0; y < cells.height() && !mesh.colours.empty(); ++y) {
            for (int x = 0; x < cells.width(); ++x) {
                if (!drawn.covered(x, y) || cells(x, y)[0] >= 0) continue;
                const auto [a, b, c] = drawn.triangle(x, y);
                const Vector3f mix = drawn.barycentric(x, y);
                put(x, y, mix[0] * mesh.colours[a] + mix[1] * mesh.colours[b] + mix[2] * mesh.colours[c]);
            }
        }
    });
}

/// A camera `share` of the way round a subject that stays in `box`. It goes once round if the rig does, and otherwise
/// sways in front of the side that the rig sees.
template <CameraModel Model>
[[nodiscard]] Camera<Pinhole<>> orbit_camera(const Rig<Model>& rig, const Eigen::AlignedBox3f& box, double share,
                                             int pixels) {
    const Vector3d target = box.center().cast<double>();
    const auto level = [&](const Vector3d& way) -> Vector3d { return (way - way.dot(rig.up) * rig.up).normalized(); };
    Vector3d side = Vector3d::Zero();
    for (const Camera<Model>& camera : rig.cameras) side += (camera.centre() - target).normalized() / rig.size();
    const bool one_sided = side.norm() > 0.85;
    if (!one_sided) side = level(rig[0].centre() - target + 1e-6 * rig.up.unitOrthogonal()) + 0.15 * rig.up;
    const double angle = one_sided ? radians(30) * std::sin(2 * pi * share) : 2 * pi * share;
    const double size = box.diagonal().norm();
    const Vector3d eye = target + 2 * size * (rotation_matrix<double>(angle * rig.up) * side.normalized());
    return {"orbit", pixels, pixels,
            Pinhole<>({Vector2d::Constant(2.0 * pixels), Vector2d::Constant((pixels - 1) / 2.0)}),
            look_at(eye, target, rig.up)};
}

}  // namespace perfcap
