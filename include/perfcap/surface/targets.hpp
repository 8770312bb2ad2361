// Target vertices (de Aguiar et al., sections 5 and 6): an even subset of the trajectories, each tied to its nearest
// vertex, and turned as its edges in their geodesic spanning tree turn.
#pragma once

#include <perfcap/core/point_index.hpp>
#include <perfcap/mesh/absolute_orientation.hpp>
#include <perfcap/mesh/topology.hpp>
#include <perfcap/surface/trajectories.hpp>

namespace perfcap {

struct Target {
    int vertex = 0;
    Trajectory path;
    /// The targets next to it in the spanning tree.
    std::vector<int> neighbours;
};

/// The most confident trajectories that start `spacing` metres apart, and within `reach` of a vertex.
[[nodiscard]] inline std::vector<Target> choose_targets(std::vector<Trajectory> paths,
                                                        std::span<const Vector3f> vertices, double spacing,
                                                        double reach) {
    const PointIndex<3> index({vertices.begin(), vertices.end()});
    std::ranges::sort(paths, std::greater{}, &Trajectory::confidence);
    std::vector<Target> targets;
    for (Trajectory& path : paths) {
        const auto crowds = [&](const Target& other) {
            return (other.path.places[0] - path.places[0]).norm() < spacing;
        };
        if (std::ranges::any_of(targets, crowds)) continue;
        const int vertex = index.nearest(path.places[0].cast<float>());
        if ((vertices[vertex].cast<double>() - path.places[0]).norm() < reach)
            targets.push_back({vertex, std::move(path), {}});
    }
    return targets;
}

/// Gives the targets their neighbours in the minimal spanning tree (Prim), or in one tree for each separate part.
inline void link_targets(std::span<Target> targets, MeshView mesh) {
    constexpr float distant = std::numeric_limits<float>::infinity();
    Geodesics geodesics(mesh);
    std::vector<int> outside(targets.size());
    std::iota(outside.begin(), outside.end(), 0);
    // For each vertex: its distance from the tree, and the target that it is measured from.
    std::vector<std::pair<float, int>> nearest(mesh.vertices.size(), {distant, -1});
    while (!outside.empty()) {
        const int next = std::ranges::min(outside, {}, [&](int t) { return nearest[targets[t].vertex].first; });
        std::erase(outside, next);
        if (const int parent = nearest[targets[next].vertex].second; parent >= 0) {
            targets[next].neighbours.push_back(parent);
            targets[parent].neighbours.push_back(next);
        }
        geodesics.around(targets[next].vertex, distant,
                         [&](int v, float distance) { nearest[v] = std::min(nearest[v], {distance, next}); });
    }
}

/// The least rotation that takes a target's edges at the first instant to those at `frame`.
[[nodiscard]] inline Matrix3d target_rotation(std::span<const Target> targets, int target, int frame) {
    // One edge, or two in line, say nothing of the turn about them. This much liking for no turn settles it.
    constexpr double stillness = 0.02;
    const std::vector<Vector3d>& own = targets[target].path.places;
    AbsoluteOrientation<> turn;
    for (int k = 0; k < 3; ++k) turn.add(Vector3d::Unit(k), Vector3d::Unit(k), stillness);
    for (const int neighbour : targets[target].neighbours) {
        const std::vector<Vector3d>& other = targets[neighbour].path.places;
        turn.add((other[0] - own[0]).normalized(), (other[frame] - own[frame]).normalized());
    }
    return turn.rotation();
}

}  // namespace perfcap
