// Writes a mesh sequence as binary glTF: each frame is a morph target, which the animation blends in and out.
#pragma once

#include <perfcap/io/format/animation.hpp>
#include <perfcap/io/format/gltf_builder.hpp>
#include <perfcap/mesh/measures.hpp>

namespace perfcap::io {

/// The file appears under its name when `finish` is called. It is Y up.
class MeshAnimationWriter {
public:
    /// `mesh` gives the rest shape, triangles and colours, in axes in which `up` is up.
    MeshAnimationWriter(const Path& path, Mesh mesh, const Vector3d& up) : gltf_(path), rest_(std::move(mesh)) {
        turn_.linear() = to_y_up(up);
        rest_.vertices = moved(rest_.vertices, turn_);
        normals_ = detail::GltfBuilder::unit_normals(view_of(rest_));
        gltf_.set_mesh(rest_);
    }

    /// `png` is the picture's file, and `places` has each vertex's pixel in it.
    void set_texture(const std::string& png, const Image<Rgb>& picture, std::span<const Vector2f> places) {
        gltf_.set_texture(png, picture, places);
    }

    /// False, and the frame is left out, once the file has reached the format's limits.
    bool add(std::span<const Vector3f> vertices, double seconds) {
        if (gltf_.is_full()) return false;
        std::vector<Vector3f> points = moved(vertices, turn_);
        std::vector<Vector3f> normals = detail::GltfBuilder::unit_normals({points, rest_.triangles});
        for (std::size_t v = 0; v < points.size(); ++v) {
            points[v] -= rest_.vertices[v];
            normals[v] -= normals_[v];
        }
        gltf_.add_target(points, normals, seconds);
        return true;
    }

    void finish() {
        gltf_.append("nodes", {{"name", "surface"}, {"mesh", 0}});
        gltf_.append("scenes", {{"nodes", {0}}});
        gltf_.play_targets(0);
        gltf_.finish();
    }

private:
    detail::GltfBuilder gltf_;
    Mesh rest_;
    std::vector<Vector3f> normals_;

    Isometry3d turn_ = Isometry3d::Identity();
};

}  // namespace perfcap::io
