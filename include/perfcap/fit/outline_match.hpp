// The silhouette term: pairs the model's outline with the subject's, in both directions.
// Model to subject pulls in what sticks out; subject to model reaches for what is not covered.
#pragma once

#include <perfcap/fit/evidence.hpp>
#include <perfcap/fit/terms.hpp>

namespace perfcap {

/// Lengths are shares of the body's size.
struct OutlineMatchOptions {
    /// How well an outline is known, and the length of it that counts as one observation.
    double deviation = 0.006;
    double independent_length = 0.06;
    /// Pairs whose normals agree less than this cosine are dropped.
    float least_agreement = 0.3F;
};

/// Adds to `matches`. `drawn` holds `vertices` as `camera` sees them, and `model` is its outline.
/// `body_size` is in metres, and `reach` is the share of it beyond which pairs fade out.
template <CameraModel Model>
void match_outlines(const Camera<Model>& camera, const Evidence& seen, const Rasteriser& drawn, const Outline& model,
                    std::span<const Vector3f> vertices, double body_size, double reach,
                    const OutlineMatchOptions& options, PlaneMatches& matches) {
    if (!seen.usable() || model.points().empty()) return;
    const auto pair = [&](const OutlinePoint& from, const OutlinePoint& to, float length) {
        if (from.normal.dot(to.normal) < options.least_agreement) return;
        const int v = drawn.nearest_vertex(from.cell.x(), from.cell.y());
        const Vector3d point = vertices[v].cast<double>();
        const Vector2d gap = (to.pixel - from.pixel).cast<double>();
        const Vector2d across = (from.normal + to.normal).normalized().cast<double>();
        PlaneMatch& match =
            matches.emplace_back(plane_through(v, point, camera.jacobian(point), across, across.dot(gap)));
        // Neighbouring samples may be a spacing apart along the outline without being any worse a pair.
        const double distance = std::max(std::abs(across.dot(gap)), gap.norm() - length);
        match.precision = std::sqrt(length / (options.independent_length * seen.body_pixels)) /
                          (options.deviation * body_size) * robust_factor(distance, reach * seen.body_pixels);
    };
    for (const OutlinePoint& point : model.points()) pair(point, seen.outline.most_like(point), point.length);
    for (const OutlinePoint& point : seen.outline.points()) pair(model.most_like(point), point, point.length);
}

}  // namespace perfcap
