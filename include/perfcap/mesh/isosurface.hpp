// Scalar volumes, and the surface on which one is zero (surface nets: one vertex in each cell that it crosses).
#pragma once

#include <perfcap/core/array.hpp>
#include <perfcap/core/executor.hpp>
#include <perfcap/mesh/mesh.hpp>

namespace perfcap {

/// Samples of a field that is negative inside. Sample (x, y, z) lies at `origin` + `spacing` * (x, y, z).
struct Volume {
    Vector3f origin = Vector3f::Zero();
    float spacing = 1;
    xt::xtensor<float, 3> values;

    [[nodiscard]] Eigen::Vector3i size() const {
        const auto& shape = values.shape();
        return {static_cast<int>(shape[0]), static_cast<int>(shape[1]), static_cast<int>(shape[2])};
    }

    [[nodiscard]] Vector3f place(const Eigen::Vector3i& at) const { return origin + spacing * at.cast<float>(); }
    [[nodiscard]] float operator()(const Eigen::Vector3i& at) const { return values(at.x(), at.y(), at.z()); }
};

namespace detail {

template <std::invocable<Eigen::Vector3i> Visit>
void for_each_sample(const Eigen::Vector3i& size, const Visit& visit) {
    for (int x = 0; x < size.x(); ++x) {
        for (int y = 0; y < size.y(); ++y) {
            for (int z = 0; z < size.z(); ++z) visit(Eigen::Vector3i(x, y, z));
        }
    }
}

}  // namespace detail

/// Samples `field` over `box`, at multiples of `spacing`.
template <std::invocable<Vector3f> Field, Executor Exec = Serial>
[[nodiscard]] Volume sample_volume(const Field& field, const Eigen::AlignedBox3f& box, float spacing,
                                   const Exec& executor = Exec()) {
    Volume volume;
    volume.spacing = spacing;
    std::array<std::size_t, 3> size{};
    for (int k = 0; k < 3; ++k) {
        volume.origin[k] = std::floor(box.min()[k] / spacing) * spacing;
        size[k] = static_cast<std::size_t>(std::ceil((box.max()[k] - volume.origin[k]) / spacing) + 1);
    }
    volume.values.resize(size);
    executor.for_each(volume.size().x(), [&](int x) {
        detail::for_each_sample({1, volume.size().y(), volume.size().z()}, [&](const Eigen::Vector3i& at) {
            volume.values(x, at.y(), at.z()) = field(volume.place({x, at.y(), at.z()}));
        });
    });
    return volume;
}

/// The surface is closed if the field is positive on the volume's faces.
[[nodiscard]] inline Mesh isosurface(const Volume& volume) {
    using Eigen::Vector3i;
    Mesh mesh;
    xt::xtensor<int, 3> vertex_of(volume.values.shape(), -1);
    const std::array units{Vector3i(1, 0, 0), Vector3i(0, 1, 0), Vector3i(0, 0, 1)};
    std::vector<float> crossings;
    std::vector<std::array<int, 4>> quads;
    detail::for_each_sample(volume.size() - Vector3i(1, 1, 1), [&](const Vector3i& at) {
        for (int axis = 0; axis < 3; ++axis) {
            const float here = volume(at);
            const float next = volume(at + units[axis]);
            const Vector3i& u = units[(axis + 1) % 3];
            const Vector3i& v = units[(axis + 2) % 3];
            if ((here < 0) == (next < 0) || (at - u - v).minCoeff() < 0) continue;
            Vector3f crossing = volume.place(at);
            crossing[axis] += volume.spacing * here / (here - next);
            const auto corner = [&](const Vector3i& cell) {
                int& index = vertex_of(cell.x(), cell.y(), cell.z());
                if (index < 0) {
                    index = count_of(crossings);
                    mesh.vertices.emplace_back(Vector3f::Zero());
                    crossings.push_back(0);
                }
                mesh.vertices[index] += crossing;
                crossings[index] += 1;
                return index;
            };
            quads.push_back({corner(at - u - v), corner(at - v), corner(at), corner(at - u)});
            if (next < 0) std::swap(quads.back()[1], quads.back()[3]);
        }
    });
    for (int i = 0; i < count_of(crossings); ++i) mesh.vertices[i] /= crossings[i];
    for (auto quad : quads) {
        const auto diagonal = [&](int k) { return (mesh.vertices[quad[k]] - mesh.vertices[quad[k + 2]]).norm(); };
        if (diagonal(1) < diagonal(0)) std::ranges::rotate(quad, quad.begin() + 1);
        mesh.triangles.push_back({quad[0], quad[1], quad[2]});
        mesh.triangles.push_back({quad[0], quad[2], quad[3]});
    }
    return mesh;
}

}  // namespace perfcap
