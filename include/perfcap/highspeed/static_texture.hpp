// The static texture (Wu et al., section 4.3): the template's own, or what the exposures show of each part of the body
// while it is nearly still.
#pragma once

#include <perfcap/body/mesh_texture.hpp>
#include <perfcap/camera/rig.hpp>
#include <perfcap/highspeed/deblur.hpp>
#include <perfcap/highspeed/exposure.hpp>
#include <perfcap/render/vertex_colours.hpp>

namespace perfcap {

class StaticTexture {
public:
    /// `mesh` may have vertex colours. `patch_area` is in square metres.
    StaticTexture(Mesh mesh, const MeshTexture& texture, double patch_area)
        : mesh_(std::move(mesh)),
          patches_(Patches::of(view_of(mesh_), patch_area)),
          still_(count_of(mesh_.vertices)),
          given_(!mesh_.colours.empty() || !texture.pictures.empty()) {
        prior_.neighbours = patches_.neighbours(mesh_);
        mesh_.colours.resize(mesh_.vertices.size(), Vector3f::Constant(128));
        paint_patches(texture);
    }

    [[nodiscard]] const Patches& patches() const { return patches_; }
    [[nodiscard]] const PatchPrior& prior() const { return prior_; }
    /// In linear light: the mean of the patches around each vertex.
    [[nodiscard]] const std::vector<Vector3f>& vertex_colours() const { return vertex_colours_; }

    /// Learns from a cycle's exposures, unless the template had colours.
    template <CameraModel Model, Integration I, MovingMesh Motion>
    void learn(const Rig<Model>& rig, const I& integration, const Cycle& cycle, const Motion& motion) {
        if (given_) return;
        Rasteriser drawn;
        for (const Exposure& exposure : cycle) {
            const Camera<Model>& camera = rig[exposure.camera];
            const auto points_at = [&](double phase) {
                return motion(integration.time(exposure.camera, exposure.cycle, phase));
            };
            const std::array points{points_at(0), points_at(0.5), points_at(1)};
            const MeshView mesh{points[1], mesh_.triangles};
            drawn.draw(camera, mesh, exposure.window);
            TextureLayer layer =
                cast_texture({{exposure.image.view(), exposure.silhouette.view()}, exposure.window}, drawn,
                             camera.centre().template cast<float>(), mesh.vertices, vertex_normals(mesh));
            const auto scale = static_cast<float>(camera.pixels_per_metre(middle_of(mesh.vertices)));
            for (std::size_t v = 0; v < layer.weights.size(); ++v)
                layer.weights[v] /= 1 + (scale * (points[2][v] - points[0][v])).squaredNorm() / 100;
            still_.add({&layer, 1});
        }
        mesh_.colours = still_.on(view_of(mesh_));
        paint_patches({});
    }

    /// How far each patch moves between two shapes of the mesh.
    [[nodiscard]] std::vector<float> travels(std::span<const Vector3f> from, std::span<const Vector3f> to) const {
        std::vector<float> distances(patches_.size());
        patches_.for_each([&](int patch, int t, const Vector3f&) {
            distances[patch] = (to[mesh_.triangles[t][0]] - from[mesh_.triangles[t][0]]).norm();
        });
        return distances;
    }

private:
    void paint_patches(const MeshTexture& texture) {
        prior_.colours.assign(patches_.size(), Vector3f::Zero());
        vertex_colours_.assign(mesh_.vertices.size(), Vector3f::Zero());
        std::vector<float> totals(mesh_.vertices.size(), 1e-9F);
        patches_.for_each([&](int patch, int t, const Vector3f& centre) {
            const Triangle& triangle = mesh_.triangles[t];
            Vector3f& colour = prior_.colours[patch];
            for (int k = 0; k < 3; ++k) {
                const Vector3f at = centre + (Vector3f::Unit(k).array() - 1.F / 3).matrix() /
                                                 static_cast<float>(3 * patches_.cuts()[t]);
                const Vector3f plain = at[0] * mesh_.colours[triangle[0]] + at[1] * mesh_.colours[triangle[1]] +
                                       at[2] * mesh_.colours[triangle[2]];
                colour += linear_of(texture.at(triangle, at).value_or(plain)) / 3;
            }
            for (int k = 0; k < 3; ++k) {
                vertex_colours_[triangle[k]] += centre[k] * centre[k] * colour;
                totals[triangle[k]] += centre[k] * centre[k];
            }
        });
        for (std::size_t v = 0; v < totals.size(); ++v) vertex_colours_[v] /= totals[v];
    }

    Mesh mesh_;
    Patches patches_;
    PatchPrior prior_;
    std::vector<Vector3f> vertex_colours_;
    VertexColours still_;
    bool given_;
};

}  // namespace perfcap
