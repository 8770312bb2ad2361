// A body with fewer vertices, for work that does not need its detail.
#pragma once

#include <map>
#include <perfcap/body/body.hpp>

namespace perfcap {

/// Keeps one vertex, the most central, of those that share a cube of `spacing` metres, a joint and a facing.
/// Returns the body, and for each of its vertices the original one.
template <Skeleton S>
[[nodiscard]] std::pair<Body<S>, std::vector<int>> simplified(const Body<S>& body, float spacing) {
    const std::vector<Vector3f>& points = body.mesh.vertices;
    const std::vector<Vector3f> normals = vertex_normals(view_of(body.mesh));
    std::map<std::array<int, 5>, std::vector<int>> clusters;
    for (int v = 0; v < count_of(points); ++v) {
        const Eigen::Array3i cube = (points[v].array() / spacing).floor().template cast<int>();
        int axis = 0;
        normals[v].cwiseAbs().maxCoeff(&axis);
        clusters[{cube.x(), cube.y(), cube.z(), body.owner(v), normals[v][axis] < 0 ? axis + 3 : axis}].push_back(v);
    }
    Body<S> simple{{}, {}, body.joints, body.rules, body.minor, {}};
    std::vector<int> kept;
    std::vector<int> index_of(points.size());
    for (const auto& [key, members] : clusters) {
        Vector3f middle = Vector3f::Zero();
        for (const int v : members) {
            middle += points[v] / static_cast<float>(members.size());
            index_of[v] = count_of(kept);
        }
        const int v = kept.emplace_back(
            std::ranges::min(members, {}, [&](int member) { return (points[member] - middle).squaredNorm(); }));
        simple.mesh.vertices.push_back(points[v]);
        simple.skin.push_back(body.skin[v]);
    }
    for (const auto& [a, b, c] : body.mesh.triangles) {
        const Triangle triangle{index_of[a], index_of[b], index_of[c]};
        if (triangle[0] != triangle[1] && triangle[1] != triangle[2] && triangle[2] != triangle[0])
            simple.mesh.triangles.push_back(triangle);
    }
    return {std::move(simple), std::move(kept)};
}

}  // namespace perfcap
