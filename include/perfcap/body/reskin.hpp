// Bodies with another mesh on the same skeleton.
#pragma once

#include <perfcap/body/posed_body.hpp>
#include <perfcap/core/point_index.hpp>
#include <perfcap/mesh/clean.hpp>
#include <perfcap/mesh/laplacian.hpp>
#include <perfcap/mesh/subdivide.hpp>

namespace perfcap {

/// Skin weights for `mesh`, which lies about where the posed body does. A vertex takes those of the nearest one that
/// faces its way; the further that is, the more it follows its own neighbours instead.
template <Skeleton S>
[[nodiscard]] std::vector<SkinWeights> transfer_skin(const Body<S>& body, const Pose& pose, const Mesh& mesh) {
    using Point = PointIndex<6>::Point;
    const auto size = static_cast<float>(body.size());
    const auto keys_of = [&](MeshView surface) {
        std::vector<Point> keys;
        for (int v = 0; const Vector3f& normal : vertex_normals(surface))
            keys.emplace_back() << surface.vertices[v++] / size, 0.02F * normal;
        return keys;
    };
    const std::vector<Point> known = keys_of({PosedBody<S>(body, pose).vertices(), body.mesh.triangles});
    const PointIndex<6> index(known);
    const std::vector<Point> keys = keys_of(view_of(mesh));
    MatrixXd weights = MatrixXd::Zero(count_of(keys), S::size);
    VectorXd confidence(count_of(keys));
    for (int v = 0; v < count_of(keys); ++v) {
        const int nearby = index.nearest(keys[v]);
        for (const auto [joint, weight] : body.skin[nearby]) weights(v, joint) += weight;
        confidence[v] = 1 / (1 + std::pow((known[nearby] - keys[v]).norm() / 0.008, 4));
    }
    weights = smooth_field({mesh.vertices, with_bridges(view_of(mesh), 0.01F * size)}, weights, confidence);
    std::vector<SkinWeights> skin(keys.size());
    for (int v = 0; v < count_of(skin); ++v) skin[v] = heaviest_influences(weights.row(v));
    return skin;
}

/// The body whose surface in `pose` is `mesh`, which must be welded. `body` has a fixed shape.
template <Skeleton S>
[[nodiscard]] Body<S> with_surface(const Body<S>& body, const Pose& pose, const Mesh& mesh) {
    Body<S> dressed{mesh, transfer_skin(body, pose, mesh), body.joints, body.rules, body.minor, {}};
    const PosedBody<S> posed(dressed, pose);
    for (int v = 0; v < count_of(mesh.vertices); ++v)
        dressed.mesh.vertices[v] += posed.rest_offset(v, mesh.vertices[v].cast<double>()).template cast<float>();
    return dressed;
}

/// With each edge halved. The old vertices keep their numbers.
template <Skeleton S>
[[nodiscard]] Body<S> subdivided(Body<S> body) {
    const Subdivision halve(body.mesh.triangles, std::vector<bool>(body.skin.size(), true), 1);
    body.mesh = {halve(body.mesh.vertices), halve.triangles(),
                 body.mesh.colours.empty() ? body.mesh.colours : halve(body.mesh.colours)};
    for (const auto& [a, b] : halve.parents()) {
        VectorXd weights = VectorXd::Zero(S::size);
        for (const int end : {a, b}) {
            for (const auto [joint, weight] : body.skin[end]) weights[joint] += weight;
        }
        body.skin.push_back(heaviest_influences(weights));
    }
    return body;
}

/// Without the doubled vertices of texture seams. `body` has a fixed shape.
template <Skeleton S>
[[nodiscard]] Body<S> welded(const Body<S>& body) {
    ReducedMesh whole = welded(body.mesh, static_cast<float>(1e-5 * body.size()));
    std::vector<SkinWeights> skin(whole.mesh.vertices.size());
    for (std::size_t v = 0; v < body.skin.size(); ++v) {
        if (whole.index_of[v] >= 0) skin[whole.index_of[v]] = body.skin[v];
    }
    return {std::move(whole.mesh), std::move(skin), body.joints, body.rules, body.minor, {}};
}

}  // namespace perfcap
