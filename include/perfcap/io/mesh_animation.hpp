// Writes a mesh sequence as binary glTF: each frame is a morph target, which the animation blends in and out.
#pragma once

#include <perfcap/io/animation.hpp>
#include <perfcap/io/gltf_builder.hpp>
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

    /// `places` has each vertex's pixel in the picture.
    void set_texture(const Image<Rgb>& picture, std::span<const Vector2f> places) {
        gltf_.set_texture(picture, places);
    }

    /// False, and the frame is left out, once the file has reached the format's limits.
    bool add(std::span<const Vector3f> vertices, double seconds) {
        if (gltf_.is_full() || times_.size() == UINT16_MAX) return false;
        std::vector<Vector3f> points = moved(vertices, turn_);
        std::vector<Vector3f> normals = detail::GltfBuilder::unit_normals({points, rest_.triangles});
        for (std::size_t v = 0; v < points.size(); ++v) {
            points[v] -= rest_.vertices[v];
            normals[v] -= normals_[v];
        }
        const Json target{{"POSITION", gltf_.add_attribute(points)}, {"NORMAL", gltf_.add_attribute(normals)}};
        gltf_.primitive()["targets"].push_back(target);
        times_.push_back(static_cast<float>(seconds));
        return true;
    }

    void finish() {
        gltf_.append("nodes", {{"name", "surface"}, {"mesh", 0}});
        gltf_.append("scenes", {{"nodes", {0}}});
        if (!times_.empty()) gltf_.add_channel(0, "weights", gltf_.add(times_, 1), add_weights());
        gltf_.finish();
    }

private:
    using Json = detail::GltfBuilder::Json;

    /// Every key has a weight for every target: an identity matrix, so only its ones are stored.
    int add_weights() {
        using detail::GltfBuilder;
        const auto count = static_cast<std::uint32_t>(times_.size());
        std::vector<std::uint32_t> diagonal(count);
        for (std::uint32_t i = 0; i < count; ++i) diagonal[i] = i * (count + 1);
        const Json sparse{{"count", count},
                          {"indices",
                           {{"bufferView", gltf_.add_view(diagonal)},
                            {"componentType", GltfBuilder::component_type<std::uint32_t>()}}},
                          {"values", {{"bufferView", gltf_.add_view(std::vector<float>(count, 1))}}}};
        return gltf_.append("accessors", {{"componentType", GltfBuilder::component_type<float>()},
                                          {"type", "SCALAR"},
                                          {"count", count * count},
                                          {"sparse", sparse}});
    }

    detail::GltfBuilder gltf_;
    Mesh rest_;
    std::vector<Vector3f> normals_;

    Isometry3d turn_ = Isometry3d::Identity();
    std::vector<float> times_;
};

}  // namespace perfcap::io
