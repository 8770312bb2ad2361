// A texture atlas: the mesh is cut into charts that face along one axis each, and these are laid flat, side by side.
#pragma once

#include <bit>
#include <map>
#include <perfcap/core/partition.hpp>
#include <perfcap/mesh/topology.hpp>

namespace perfcap {

struct Atlas {
    /// Of the square picture, in pixels.
    int side = 0;
    /// The mesh's triangles in their order, with vertices of their own for each chart.
    std::vector<Triangle> triangles;
    /// For each of those vertices: the mesh's, and its pixel.
    std::vector<int> sources;
    std::vector<Vector2f> places;

    /// From a value for each vertex of the mesh to one for each of the atlas.
    template <std::copyable T>
    [[nodiscard]] std::vector<T> spread(const std::vector<T>& values) const {
        std::vector<T> all;
        all.reserve(sources.size());
        for (const int v : sources) all.push_back(values[v]);
        return all;
    }
};

namespace detail {

/// For each triangle: 0 to 2 if it faces along x, y or z, and 3 to 5 if against them. Smoothed normals keep the charts
/// large, wherever they leave a triangle the right way up.
[[nodiscard]] inline std::vector<int> chart_facings(MeshView mesh) {
    const Neighbours neighbours = neighbours_of(mesh);
    std::vector<Vector3f> normals = vertex_normals(mesh);
    for (int round = 0; round < 4; ++round) {
        for (int v = 0; const Vector3f& step : to_neighbours(normals, neighbours)) normals[v++] += step;
    }
    std::vector<int> facings;
    for (const Triangle& triangle : mesh.triangles) {
        const Vector3f own = area_normal(mesh.vertices, triangle).normalized();
        const Vector3f smooth = normals[triangle[0]] + normals[triangle[1]] + normals[triangle[2]];
        // The cosine below which a triangle would be squashed if it went the way of its surroundings.
        constexpr float least_agreement = 0.3F;
        const int facing = facing_of(smooth);
        const float agreement = facing < 3 ? own[facing] : -own[facing - 3];
        facings.push_back(agreement < least_agreement ? facing_of(own) : facing);
    }
    return facings;
}

/// Puts the boxes, tallest first, on shelves. Returns each one's corner; none if they do not fit.
[[nodiscard]] inline std::vector<Vector2f> shelve(std::span<const Eigen::AlignedBox2f> boxes, float scale, int side) {
    constexpr float gutter = 3;
    std::multimap<float, std::size_t> order;
    for (std::size_t i = 0; i < boxes.size(); ++i) order.emplace(-boxes[i].sizes().y(), i);
    std::vector<Vector2f> corners(boxes.size());
    Vector2f next = Vector2f::Zero();
    float bottom = 0;
    for (const auto& [height, i] : order) {
        const Vector2f size = (scale * boxes[i].sizes()).array().ceil() + gutter;
        if (next.x() + size.x() > static_cast<float>(side)) next = {0, bottom};
        bottom = std::max(bottom, next.y() + size.y());
        if (std::max(bottom, size.x()) > static_cast<float>(side)) return {};
        corners[i] = next.array() + 1;
        next.x() += size.x();
    }
    return corners;
}

}  // namespace detail

/// The side is the power of two, up to `longest`, that comes nearest to `pixels_per_metre`. A mesh of very many
/// separate parts gets a longer one. Charts also end where `parts` changes, which has a number for each vertex or is
/// empty; compact charts pack better.
[[nodiscard]] inline Atlas unwrap(MeshView mesh, double pixels_per_metre, std::span<const int> parts = {},
                                  int longest = 2048) {
    const std::vector<int> facings = detail::chart_facings(mesh);
    detail::Partition charts(count_of(facings));
    std::map<std::array<int, 4>, int> edges;
    for (int corner = 0; corner < 3 * count_of(facings); ++corner) {
        const int t = corner / 3;
        const auto [a, b] = std::minmax(mesh.triangles[t][corner % 3], mesh.triangles[t][(corner + 1) % 3]);
        const int part = parts.empty() ? 0 : parts[mesh.triangles[t][0]];
        charts.join(t, edges.try_emplace({a, b, facings[t], part}, t).first->second);
    }

    Atlas atlas{0, {mesh.triangles.begin(), mesh.triangles.end()}, {}, {}};
    std::map<int, int> numbers;
    std::map<std::pair<int, int>, int> copies;
    std::vector<int> chart_of;
    std::vector<Eigen::AlignedBox2f> boxes;
    for (int t = 0; t < count_of(facings); ++t) {
        const int chart = numbers.try_emplace(charts.leader(t), count_of(numbers)).first->second;
        boxes.resize(numbers.size());
        // Seen from outside, with y running down the picture.
        const int axis = facings[t] % 3;
        const float mirror = (facings[t] < 3) == (axis == 2) ? 1.F : -1.F;
        for (int& corner : atlas.triangles[t]) {
            const auto [copy, fresh] = copies.try_emplace({chart, corner}, count_of(copies));
            const Vector3f& point = mesh.vertices[corner];
            if (fresh) {
                boxes[chart].extend(
                    atlas.places.emplace_back(mirror * point[axis == 0 ? 2 : 0], -point[axis == 1 ? 2 : 1]));
                atlas.sources.push_back(corner);
                chart_of.push_back(chart);
            }
            corner = copy->second;
        }
    }

    double area = 1e-12;
    for (const Eigen::AlignedBox2f& box : boxes) area += box.volume();
    const double wanted = std::clamp<double>(pixels_per_metre * std::sqrt(area), 64, longest);
    atlas.side = static_cast<int>(std::bit_ceil(static_cast<unsigned>(std::max(wanted, 8 * std::sqrt(boxes.size())))));
    auto scale = static_cast<float>(atlas.side / std::sqrt(area));
    std::vector<Vector2f> corners;
    while (corners.size() != boxes.size()) corners = detail::shelve(boxes, scale *= 0.97F, atlas.side);
    for (std::size_t v = 0; v < chart_of.size(); ++v)
        atlas.places[v] = corners[chart_of[v]] + scale * (atlas.places[v] - boxes[chart_of[v]].min());
    return atlas;
}

}  // namespace perfcap
