// How one camera sees the surface blobs: which are visible, where, and how they move with their displacements.
#pragma once

#include <perfcap/image/colour.hpp>
#include <perfcap/render/rasteriser.hpp>

namespace perfcap {

/// The surface to refine in one frame. Blob s sits on `vertices[s]`, which a displacement k moves by k `steps[vertex]`.
struct BlobSurface {
    std::vector<Vector3f> points;
    std::span<const Triangle> triangles;
    std::span<const int> vertices;
    /// The unit normals times the length in metres of a displacement of 1.
    std::vector<Vector3f> steps;
    /// For each blob: the displacement by which it stands out from the middle of its coarse neighbours.
    VectorXd bulges;

    [[nodiscard]] std::vector<Vector3f> displaced(const VectorXd& k) const {
        std::vector<Vector3f> result = points;
        for (int s = 0; s < k.size(); ++s) result[vertices[s]] += static_cast<float>(k[s]) * steps[vertices[s]];
        return result;
    }
};

struct Sighting {
    int blob = 0;
    Vector2f pixel = Vector2f::Zero();
    /// For a unit of displacement: how far the pixel moves, and by what share the depth grows.
    Vector2f motion = Vector2f::Zero();
    float recession = 0;
    float pixels_per_metre = 0;
    /// The cosine of the angle between the normal and the way to the camera.
    float facing = 0;
};

/// The blobs that face the camera by `least_facing` and are not hidden. `drawn` holds the surface at `points`.
template <CameraModel Model>
[[nodiscard, gnu::flatten]] std::vector<Sighting> sight_blobs(const Camera<Model>& camera, const Rasteriser& drawn,
                                                              const BlobSurface& surface,
                                                              std::span<const Vector3f> points, float least_facing) {
    const Vector3f eye = camera.centre().template cast<float>();
    const Vector3f forward = camera.from_world.linear().row(2).template cast<float>();
    std::vector<Sighting> sightings;
    sightings.reserve(surface.vertices.size() / 2);
    for (int s = 0; s < count_of(surface.vertices); ++s) {
        const int v = surface.vertices[s];
        const Vector3f& step = surface.steps[v];
        const Vector3f ray = points[v] - eye;
        const float facing = -step.dot(ray) / (step.norm() * ray.norm());
        // The drawing's depth is that of a cell's centre, which on a slope is some pixels' worth off.
        if (!(facing > least_facing) || !drawn.visible(v, 4 * step.norm() * static_cast<float>(drawn.window().step)))
            continue;
        const Matrix23<float> jacobian = camera.jacobian(points[v].cast<double>()).template cast<float>();
        sightings.push_back({s, drawn.pixel_of(v).value_or(Vector2f::Zero()), jacobian * step,
                             step.dot(forward) / ray.dot(forward), jacobian.norm() / std::numbers::sqrt2_v<float>,
                             facing});
    }
    return sightings;
}

/// Each blob's colour from the camera that faces it best (Robertini et al., section 4.1).
struct BlobColours {
    std::vector<Vector3f> colours;
    /// Of that camera; 0 for a blob that no camera sees.
    std::vector<float> facings;

    explicit BlobColours(int count = 0) : colours(count, Vector3f::Constant(128)), facings(count, 0) {}

    /// The colour is the mean over a square that reaches `size` metres from the blob's centre.
    void offer(ImageView<Rgb> image, std::span<const Sighting> sightings, float size) {
        for (const Sighting& seen : sightings) {
            if (seen.facing <= facings[seen.blob]) continue;
            facings[seen.blob] = seen.facing;
            colours[seen.blob].setZero();
            for (int i = 0; i < 9; ++i)
                colours[seen.blob] +=
                    sample(image, seen.pixel + size * seen.pixels_per_metre * 2 / 3 * position(i % 3 - 1, i / 3 - 1)) /
                    9;
        }
    }
};

}  // namespace perfcap
