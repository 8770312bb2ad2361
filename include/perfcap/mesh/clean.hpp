// Makes meshes as scanners and isosurfaces give them fit for deforming.
#pragma once

#include <map>
#include <perfcap/core/point_index.hpp>
#include <perfcap/mesh/topology.hpp>

namespace perfcap {

/// A mesh made from another, and for each vertex of the other the one that stands for it; -1 if none does.
struct ReducedMesh {
    Mesh mesh;
    std::vector<int> index_of;
};

/// The triangles that `keep` accepts, and the vertices that they use, both in their own order.
template <std::predicate<const Triangle&> Keep>
[[nodiscard]] ReducedMesh submesh(const Mesh& mesh, const Keep& keep) {
    ReducedMesh result{{}, std::vector<int>(mesh.vertices.size(), -1)};
    std::ranges::copy_if(mesh.triangles, std::back_inserter(result.mesh.triangles), keep);
    for (const Triangle& triangle : result.mesh.triangles) {
        for (const int corner : triangle) result.index_of[corner] = 0;
    }
    for (std::size_t v = 0; v < mesh.vertices.size(); ++v) {
        if (result.index_of[v] < 0) continue;
        result.index_of[v] = count_of(result.mesh.vertices);
        result.mesh.vertices.push_back(mesh.vertices[v]);
        if (!mesh.colours.empty()) result.mesh.colours.push_back(mesh.colours[v]);
    }
    for (Triangle& triangle : result.mesh.triangles) {
        for (int& corner : triangle) corner = result.index_of[corner];
    }
    return result;
}

/// Merges vertices that lie within about `tolerance` metres, as they do at texture seams, and drops the triangles
/// that this collapses and the vertices that no triangle uses.
[[nodiscard]] inline ReducedMesh welded(Mesh mesh, float tolerance) {
    const int count = count_of(mesh.vertices);
    detail::Partition same(count);
    // Two near points may straddle a cell's wall, but not in all four of these shifted grids.
    for (const float shift : {0.F, 0.25F, 0.5F, 0.75F}) {
        std::map<std::array<float, 3>, int> first;
        for (int v = 0; v < count; ++v) {
            const Eigen::Array3f cell = (mesh.vertices[v].array() / (4 * tolerance) + shift).floor();
            same.join(v, first.try_emplace({cell.x(), cell.y(), cell.z()}, v).first->second);
        }
    }
    for (Triangle& triangle : mesh.triangles) {
        for (int& corner : triangle) corner = same.leader(corner);
    }
    ReducedMesh result = submesh(mesh, [](const Triangle& t) { return t[0] != t[1] && t[1] != t[2] && t[2] != t[0]; });
    for (int v = 0; v < count; ++v) result.index_of[v] = result.index_of[same.leader(v)];
    return result;
}

/// The mesh's triangles, and more that tie its separate parts together wherever they come within `reach` metres.
/// They are for geodesics and Laplacians, and not to be drawn.
[[nodiscard]] inline std::vector<Triangle> with_bridges(MeshView mesh, float reach) {
    const std::vector<int> labels = label_parts(mesh);
    std::vector<std::vector<Triangle>> parts;
    for (const Triangle& triangle : mesh.triangles) {
        parts.resize(std::max(count_of(parts), labels[triangle[0]] + 1));
        parts[labels[triangle[0]]].push_back(triangle);
    }
    std::vector<Triangle> triangles(mesh.triangles.begin(), mesh.triangles.end());
    // Parts whose numbers differ in a bit are searched against each other, so any number of parts takes few rounds.
    for (int bit = 1; bit < count_of(parts); bit *= 2) {
        std::vector<int> others;
        std::vector<Vector3f> points;
        for (int v = 0; v < count_of(labels); ++v) {
            if ((labels[v] & bit) != 0) continue;
            others.push_back(v);
            points.push_back(mesh.vertices[v]);
        }
        const PointIndex<3> index(std::move(points));
        for (const auto& [a, b, c] : mesh.triangles) {
            if ((labels[a] & bit) == 0) continue;
            const int nearby = others[index.nearest(mesh.vertices[a])];
            if ((mesh.vertices[nearby] - mesh.vertices[a]).norm() < reach) triangles.push_back({a, b, nearby});
        }
    }
    return triangles;
}

/// Evens out the triangles by sliding each vertex towards the middle of its neighbours, and irons out bumps of a few
/// triangles. It does not shrink the mesh: along the normal, only a curvature unlike the neighbours' moves a vertex.
inline void relax(Mesh& mesh, int rounds) {
    const Neighbours neighbours = neighbours_of(view_of(mesh));
    for (int round = 0; round < rounds; ++round) {
        const std::vector<Vector3f> normals = vertex_normals(view_of(mesh));
        const std::vector<Vector3f> pulls = to_neighbours(mesh.vertices, neighbours);
        const std::vector<Vector3f> bumps = to_neighbours(pulls, neighbours);
        for (std::size_t v = 0; v < pulls.size(); ++v)
            mesh.vertices[v] += 0.5F * (pulls[v] - (pulls[v] + bumps[v]).dot(normals[v]) * normals[v]);
    }
}

/// Keeps one vertex, the most central, of those that share a cube of `spacing` metres, a facing and a `group(vertex)`.
/// Returns the mesh, without colours, and for each of its vertices the original one.
template <std::invocable<int> Group>
[[nodiscard]] std::pair<Mesh, std::vector<int>> clustered(MeshView mesh, float spacing, const Group& group) {
    const std::span<const Vector3f> points = mesh.vertices;
    const std::vector<Vector3f> normals = vertex_normals(mesh);
    std::map<std::array<int, 5>, std::vector<int>> clusters;
    for (int v = 0; v < count_of(points); ++v) {
        const Eigen::Array3i cube = (points[v].array() / spacing).floor().cast<int>();
        clusters[{cube.x(), cube.y(), cube.z(), group(v), detail::facing_of(normals[v])}].push_back(v);
    }
    Mesh simple;
    std::vector<int> kept;
    std::vector<int> index_of(points.size());
    for (const auto& [key, members] : clusters) {
        Vector3f middle = Vector3f::Zero();
        for (const int v : members) {
            middle += points[v] / static_cast<float>(members.size());
            index_of[v] = count_of(kept);
        }
        kept.push_back(
            std::ranges::min(members, {}, [&](int member) { return (points[member] - middle).squaredNorm(); }));
        simple.vertices.push_back(points[kept.back()]);
    }
    for (const auto& [a, b, c] : mesh.triangles) {
        const Triangle triangle{index_of[a], index_of[b], index_of[c]};
        if (triangle[0] != triangle[1] && triangle[1] != triangle[2] && triangle[2] != triangle[0])
            simple.triangles.push_back(triangle);
    }
    return {std::move(simple), std::move(kept)};
}

}  // namespace perfcap
