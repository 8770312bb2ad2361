// A body with fewer vertices, for work that does not need its detail.
#pragma once

#include <perfcap/body/body.hpp>
#include <perfcap/mesh/clean.hpp>

namespace perfcap {

/// Keeps one vertex, the most central, of those that share a cube of `spacing` metres, a joint and a facing.
/// Returns the body, and for each of its vertices the original one.
template <Skeleton S>
[[nodiscard]] std::pair<Body<S>, std::vector<int>> simplified(const Body<S>& body, float spacing) {
    auto [mesh, kept] = clustered(view_of(body.mesh), spacing, [&](int v) { return body.owner(v); });
    Body<S> simple{std::move(mesh), {}, body.joints, body.rules, body.minor, {}};
    for (const int v : kept) simple.skin.push_back(body.skin[v]);
    return {std::move(simple), std::move(kept)};
}

}  // namespace perfcap
