// Dark hair against a dark room is in no silhouette, and a head that is fitted without it caves in. So wherever the
// scalp is expected and the image is dark, the silhouette is taken to go on.
#pragma once

#include <perfcap/body/body.hpp>
#include <perfcap/render/rasteriser.hpp>

namespace perfcap::detail {

/// The triangles of the head, but for the face. None if the skeleton has no joint called "head".
template <Skeleton S>
[[nodiscard]] std::vector<Triangle> scalp_of(const Body<S>& body) {
    std::vector<Triangle> scalp;
    const std::optional<int> head = find_joint<S>("head");
    std::ranges::copy_if(body.mesh.triangles, std::back_inserter(scalp), [&](const Triangle& triangle) {
        const Vector3d offset = body.mesh.vertices[triangle[0]].template cast<double>() - body.joints[head.value_or(0)];
        return body.owner(triangle[0]) == head && offset.y() > 0.5 * offset.z();
    });
    return scalp;
}

/// Adds the scalp's pixels that are darker than `level` to `mask`. Returns the share of the scalp that was added.
template <CameraModel Model>
double add_dark_hair(const Camera<Model>& camera, ImageView<Rgb> image, MeshView scalp, float level, Mask& mask) {
    Rasteriser drawn;
    drawn.draw(camera, scalp, 1, Sides::both);
    const Window& window = drawn.window();
    Vector2d counts(0, 1);
    for (int y = window.y; y < window.y + window.height; ++y) {
        for (int x = window.x; x < window.x + window.width; ++x) {
            if (!drawn.covered(x - window.x, y - window.y)) continue;
            const bool hair = mask(x, y) == 0 && luminance(image(x, y)) < level;
            if (hair) mask(x, y) = 255;
            counts += Vector2d(hair ? 1 : 0, 1);
        }
    }
    return counts.x() / counts.y();
}

}  // namespace perfcap::detail
