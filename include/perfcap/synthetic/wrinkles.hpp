// A made-up problem for refinement: the actor with wrinkles that the cameras see and the coarse mesh lacks.
#pragma once

#include <perfcap/mesh/subdivide.hpp>
#include <perfcap/synthetic/studio.hpp>

namespace perfcap::synthetic {

struct WrinkledFrame {
    Mesh coarse;
    /// The coarse mesh, subdivided once and wrinkled along its normals.
    Mesh truth;
    std::vector<Shot> shots;

    /// The wrinkles are up to `depth` metres deep, and drift over the body with time.
    WrinkledFrame(const Studio& studio, const Actor& actor, double seconds, float depth = 0.012F)
        : coarse{PosedBody(actor.body(), actor.dance(seconds)).vertices(), actor.body().mesh.triangles, {}} {
        const Subdivision halve(coarse.triangles, std::vector<bool>(coarse.vertices.size(), true), 1);
        const std::vector<Vector3f> normals = halve(vertex_normals(view_of(coarse)));
        const std::vector<Vector3f> pattern = halve(actor.pattern());
        truth = {halve(coarse.vertices), halve.triangles(), {}};
        for (std::size_t v = 0; v < pattern.size(); ++v) {
            truth.vertices[v] += depth * smooth_noise(pattern[v].array() / 0.08F + static_cast<float>(seconds)) *
                                 normals[v].normalized();
        }
        for (int c = 0; c < studio.rig().size(); ++c)
            shots.push_back(studio.shoot(c, view_of(truth), pattern, static_cast<int>(100 * seconds)));
    }
};

}  // namespace perfcap::synthetic
