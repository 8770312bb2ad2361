// The measures of docs/accuracy.md, in memory. Lengths are in metres.
#pragma once

#include <numeric>
#include <perfcap/core/point_index.hpp>
#include <perfcap/image/colour.hpp>
#include <perfcap/mesh/mesh.hpp>

namespace scoring {

using perfcap::count_of;
using perfcap::Mesh;
using perfcap::Vector3f;

inline double mean(std::span<const double> values) {
    return std::accumulate(values.begin(), values.end(), 0.0) / count_of(values);
}

/// A place on a mesh, which it keeps as the mesh moves.
struct SurfacePlace {
    int triangle = 0;
    Vector3f weights = Vector3f::Zero();

    [[nodiscard]] Vector3f on(const Mesh& mesh) const {
        const auto [a, b, c] = mesh.triangles[triangle];
        return weights[0] * mesh.vertices[a] + weights[1] * mesh.vertices[b] + weights[2] * mesh.vertices[c];
    }
};

/// Evenly by area, and the same each time.
inline std::vector<SurfacePlace> sample_surface(const Mesh& mesh, int count) {
    std::vector<double> areas(mesh.triangles.size());
    for (std::size_t t = 0; t < areas.size(); ++t)
        areas[t] = perfcap::area_normal(mesh.vertices, mesh.triangles[t]).norm();
    std::partial_sum(areas.begin(), areas.end(), areas.begin());
    // The powers of the plastic number spread points evenly over a square, which is then folded.
    constexpr double plastic = 1.324717957244746;
    std::vector<SurfacePlace> places(count);
    for (int i = 0; i < count; ++i) {
        auto u = static_cast<float>(std::fmod((i + 1) / plastic, 1));
        auto v = static_cast<float>(std::fmod((i + 1) / plastic / plastic, 1));
        if (u + v > 1) std::tie(u, v) = std::pair(1 - u, 1 - v);
        const auto triangle = std::ranges::lower_bound(areas, areas.back() * (i + 0.5) / count) - areas.begin();
        places[i] = {static_cast<int>(triangle), {u, v, 1 - u - v}};
    }
    return places;
}

inline SurfacePlace closest_in_triangle(const Mesh& mesh, int triangle, const Vector3f& point) {
    const auto corner = [&](int k) { return mesh.vertices[mesh.triangles[triangle][k % 3]]; };
    const Vector3f normal = perfcap::area_normal(mesh.vertices, mesh.triangles[triangle]);
    Vector3f weights;
    for (int k = 0; k < 3; ++k) weights[k] = (corner(k + 1) - point).cross(corner(k + 2) - point).dot(normal);
    if (weights.minCoeff() > 0) return {triangle, weights / weights.sum()};
    SurfacePlace best{triangle, Vector3f::UnitX()};
    for (int k = 0; k < 3; ++k) {
        const float share = perfcap::detail::share_along<float, 3>(point - corner(k), corner(k + 1) - corner(k));
        const SurfacePlace edge{triangle, (1 - share) * Vector3f::Unit(k) + share * Vector3f::Unit((k + 1) % 3)};
        if ((edge.on(mesh) - point).norm() < (best.on(mesh) - point).norm()) best = edge;
    }
    return best;
}

/// Finds the closest place on a mesh, which it borrows: among the triangles around the nearest of many samples.
class SurfaceIndex {
public:
    explicit SurfaceIndex(const Mesh& mesh)
        : mesh_(&mesh), seeds_(sample_surface(mesh, 40'000)), around_(mesh.vertices.size()) {
        for (int t = 0; t < count_of(mesh.triangles); ++t) {
            for (const int v : mesh.triangles[t]) around_[v].push_back(t);
            seeds_.push_back({t, Vector3f::Constant(1.F / 3)});
        }
        std::vector<Vector3f> points;
        points.reserve(seeds_.size());
        for (const SurfacePlace& seed : seeds_) points.push_back(seed.on(mesh));
        index_ = perfcap::PointIndex<3>(std::move(points));
    }

    [[nodiscard]] SurfacePlace closest(const Vector3f& point) const {
        SurfacePlace best = seeds_[index_.nearest(point)];
        for (const int v : mesh_->triangles[best.triangle]) {
            for (const int t : around_[v]) {
                const SurfacePlace place = closest_in_triangle(*mesh_, t, point);
                if ((place.on(*mesh_) - point).norm() < (best.on(*mesh_) - point).norm()) best = place;
            }
        }
        return best;
    }

private:
    const Mesh* mesh_;
    std::vector<SurfacePlace> seeds_;
    std::vector<std::vector<int>> around_;
    perfcap::PointIndex<3> index_;
};

inline constexpr int surface_samples = 4000;

/// The mean distance from one surface to the other.
inline double distance_to(const Mesh& from, const Mesh& to) {
    const SurfaceIndex index(to);
    double sum = 0;
    for (const SurfacePlace& place : sample_surface(from, surface_samples))
        sum += (index.closest(place.on(from)).on(to) - place.on(from)).norm();
    return sum / surface_samples;
}

/// Pairs places of the truth with the result's in one frame, and measures how far apart they are in others.
class DriftGauge {
public:
    DriftGauge(const Mesh& truth, const Mesh& result) {
        const SurfaceIndex index(result);
        for (const SurfacePlace& mark : sample_surface(truth, surface_samples))
            pairs_.emplace_back(mark, index.closest(mark.on(truth)));
    }

    [[nodiscard]] double operator()(const Mesh& truth, const Mesh& result) const {
        double sum = 0;
        for (const auto& [mark, bound] : pairs_) sum += (mark.on(truth) - bound.on(result)).norm();
        return sum / count_of(pairs_);
    }

private:
    std::vector<std::pair<SurfacePlace, SurfacePlace>> pairs_;
};

/// Intersection over union, of masks of one size.
inline double overlap(perfcap::MaskView a, perfcap::MaskView b) {
    double both = 0;
    double either = 0;
    for (int y = 0; y < a.height; ++y) {
        for (int x = 0; x < a.width; ++x) {
            both += a(x, y) != 0 && b(x, y) != 0 ? 1 : 0;
            either += a(x, y) != 0 || b(x, y) != 0 ? 1 : 0;
        }
    }
    return either > 0 ? both / either : 1;
}

/// Of the luminance, in grey levels squared, over the pixels that are in the mask with all their neighbours.
/// Empty if there are none.
inline std::optional<double> mean_square_error(const perfcap::Image<perfcap::Rgb>& a,
                                               const perfcap::Image<perfcap::Rgb>& b, const perfcap::Mask& mask) {
    std::vector<double> squares;
    for (int y = 1; y + 1 < mask.height(); ++y) {
        for (int x = 1; x + 1 < mask.width(); ++x) {
            bool inside = true;
            for (int i = 0; i < 9 && inside; ++i) inside = mask(x + i % 3 - 1, y + i / 3 - 1) != 0;
            if (!inside) continue;
            const Vector3f difference = perfcap::to_vector(a(x, y)) - perfcap::to_vector(b(x, y));
            squares.push_back(std::pow(perfcap::luminance(difference), 2));
        }
    }
    return squares.empty() ? std::nullopt : std::optional(mean(squares));
}

}  // namespace scoring
