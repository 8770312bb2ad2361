// The subdivided mesh that carries the blobs, and the way to it from each frame's coarse mesh.
#pragma once

#include <perfcap/camera/rig.hpp>
#include <perfcap/core/error.hpp>
#include <perfcap/mesh/clean.hpp>
#include <perfcap/mesh/subdivide.hpp>
#include <perfcap/refine/options.hpp>

namespace perfcap {

/// Whether two cameras have some of the vertices in their images, at a plausible size.
template <CameraModel Model>
[[nodiscard]] bool lies_in_view(const Rig<Model>& rig, std::span<const Vector3f> vertices) {
    const auto sees_it = [&](const Camera<Model>& camera) {
        Eigen::AlignedBox2f box;
        for (std::size_t v = 0; v < vertices.size(); v += 1 + vertices.size() / 500) {
            const std::optional<Vector2d> pixel = camera.project(vertices[v].cast<double>());
            if (pixel && camera.contains(*pixel)) box.extend(pixel->cast<float>());
        }
        return !box.isEmpty() && box.sizes().maxCoeff() > 10 && camera.pixels_per_metre(middle_of(vertices)) > 10;
    };
    return std::ranges::count_if(rig.cameras, sees_it) >= 2;
}

/// Throws unless a coarse mesh has the reference frame's `triangles`, and lies in two cameras' images.
template <CameraModel Model>
void check_coarse_mesh(const Rig<Model>& rig, const Mesh& coarse, std::span<const Triangle> triangles) {
    if (!std::ranges::equal(coarse.triangles, triangles)) {
        throw Error(
            "the coarse mesh's triangles differ from the reference frame's; refinement needs one mesh that moves, as "
            "`pose` and `surface` give");
    }
    if (!lies_in_view(rig, coarse.vertices)) {
        throw Error(
            "the coarse mesh does not lie in the images of two cameras; give it in metres, in the calibration's axes");
    }
}

namespace detail {

class FineMesh {
public:
    template <CameraModel Model>
    FineMesh(const Rig<Model>& rig, const Mesh& reference, const RefineOptions& options)
        : coarse_(facing_outwards(reference)),
          unit_(pixel_length(rig, coarse_.mesh)),
          subdivision_(coarse_.mesh.triangles, region_of(coarse_.mesh, options), levels(options)) {
        for (int v = 0; v < count_of(subdivision_.region()); ++v) {
            blobs_.push_back(subdivision_.region()[v] ? count_of(vertices_) : -1);
            if (subdivision_.region()[v]) vertices_.push_back(v);
        }
        if (vertices_.empty())
            throw Error("the region holds no vertex of the mesh; give a box in metres, in the calibration's axes");
        edge_ = mean_edge(view_of(coarse_.mesh)) / std::exp2(static_cast<float>(levels(options)));
    }

    /// The length in metres of a displacement of 1, and of the mean edge between blobs.
    [[nodiscard]] float unit() const { return unit_; }
    [[nodiscard]] float edge() const { return edge_; }

    /// -1 for a vertex without one.
    [[nodiscard]] int blob_on(int vertex) const { return blobs_[vertex]; }

    [[nodiscard]] BlobSurface surface(const Mesh& coarse) const {
        std::vector<Vector3f> points(coarse_.mesh.vertices.size());
        for (std::size_t v = 0; v < coarse_.index_of.size() && v < coarse.vertices.size(); ++v) {
            if (coarse_.index_of[v] >= 0) points[coarse_.index_of[v]] = coarse.vertices[v];
        }
        std::vector<Vector3f> steps = subdivision_(vertex_normals({points, coarse_.mesh.triangles}));
        for (Vector3f& step : steps) step = unit_ * step.normalized();
        const std::vector<Vector3f> pulls = subdivision_(to_neighbours(points, neighbours_));
        VectorXd bulges(vertices_.size());
        for (int s = 0; s < bulges.size(); ++s)
            bulges[s] = -pulls[vertices_[s]].dot(steps[vertices_[s]]) / (unit_ * unit_);
        return {subdivision_(std::move(points)), subdivision_.triangles(), vertices_, std::move(steps),
                std::move(bulges)};
    }

private:
    [[nodiscard]] static ReducedMesh facing_outwards(const Mesh& mesh) {
        if (mesh.triangles.empty()) throw Error("the coarse mesh has no faces; export it as a surface");
        ReducedMesh result = welded(mesh, 1e-6F * bounds(mesh.vertices).sizes().maxCoeff());
        face_outwards(result.mesh);
        return result;
    }

    template <CameraModel Model>
    [[nodiscard]] static float pixel_length(const Rig<Model>& rig, const Mesh& mesh) {
        double most = 1e-9;
        for (const Camera<Model>& camera : rig.cameras)
            most = std::max(most, camera.pixels_per_metre(middle_of(mesh.vertices)));
        return static_cast<float>(1 / most);
    }

    [[nodiscard]] static std::vector<bool> region_of(const Mesh& mesh, const RefineOptions& options) {
        std::vector<bool> inside(mesh.vertices.size());
        for (std::size_t v = 0; v < inside.size(); ++v)
            inside[v] = !options.region || options.region->contains(mesh.vertices[v]);
        return inside;
    }

    [[nodiscard]] static float mean_edge(MeshView mesh) {
        double sum = 0;
        for (const auto& [a, b, c] : mesh.triangles)
            sum += (mesh.vertices[a] - mesh.vertices[b]).norm() + (mesh.vertices[b] - mesh.vertices[c]).norm() +
                   (mesh.vertices[c] - mesh.vertices[a]).norm();
        return static_cast<float>(sum / (3.0 * std::max(count_of(mesh.triangles), 1)));
    }

    [[nodiscard]] int levels(const RefineOptions& options) const {
        const double halvings = std::ceil(std::log2(mean_edge(view_of(coarse_.mesh)) / unit_ / options.longest_edge));
        return options.subdivisions.value_or(static_cast<int>(std::clamp(halvings, 0.0, 2.0)));
    }

    ReducedMesh coarse_;
    Neighbours neighbours_ = neighbours_of(view_of(coarse_.mesh));
    float unit_;
    Subdivision subdivision_;
    std::vector<int> vertices_;
    std::vector<int> blobs_;
    float edge_ = 0;
};

}  // namespace detail

}  // namespace perfcap
