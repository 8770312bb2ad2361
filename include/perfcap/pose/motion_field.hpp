// The corrective motion field (Theobalt et al., section 9): for each vertex, the 3D move that would make the
// model, textured from the frame before, look like this frame.
#pragma once

#include <perfcap/fit/body_fit.hpp>
#include <perfcap/fit/flow_match.hpp>
#include <perfcap/match/scene_flow.hpp>

namespace perfcap {

struct VertexMotion {
    int vertex = 0;
    Vector3d motion = Vector3d::Zero();
};

using MotionField = std::vector<VertexMotion>;

struct MotionFieldOptions {
    /// The paper's 20 x 20 window and four levels.
    LucasKanadeOptions flow{.radius = 10, .levels = 4};
    int least_views = 3;
};

/// Has a motion for each vertex with a flow in `least_views` cameras or more.
template <Kernel K, CameraModel Model, Skeleton S, Solver Minimiser, Executor Exec>
[[nodiscard]] MotionField corrective_motion_field(BodyFit<Model, S, Minimiser, Exec>& fit, const Observation& seen,
                                                  const Pose& predicted, std::span<const TextureLayer> texture,
                                                  const MotionFieldOptions& options = {}) {
    const std::vector<Vector3f> points = fit.vertices(predicted);
    std::vector<int> all(points.size());
    std::iota(all.begin(), all.end(), 0);
    std::vector<std::vector<VertexFlow>> flows(seen.size());
    fit.for_each_view(seen, [&](int c, Rasteriser& drawn) {
        drawn.draw(fit.rig()[c], {points, fit.body().mesh.triangles}, seen[c].image.window);
        std::ranges::copy(ModelFlow<K>(options.flow)(drawn, texture, seen[c], all), std::back_inserter(flows[c]));
    });

    std::vector<SceneFlow> systems(points.size());
    for (int c = 0; c < count_of(flows); ++c) {
        for (const VertexFlow& found : flows[c]) {
            const Vector3d point = points[found.vertex].cast<double>();
            systems[found.vertex].add(fit.rig()[c].jacobian(point), found.flow.shift.cast<double>());
        }
    }
    MotionField field;
    for (const int v : all) {
        if (const auto motion = systems[v].solve(options.least_views)) field.push_back({v, *motion});
    }
    return field;
}

}  // namespace perfcap
