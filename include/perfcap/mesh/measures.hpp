// Measures of a whole mesh: its principal axes, and how well shaped its triangles are.
#pragma once

#include <perfcap/core/symmetric_eigen.hpp>
#include <perfcap/mesh/mesh.hpp>

namespace perfcap {

struct PrincipalAxes {
    /// From the axes' frame to the world. Its origin is the surface's centroid, and its x the longest axis.
    Isometry3d frame = Isometry3d::Identity();
    /// The standard deviation along each axis.
    Vector3d spread = Vector3d::Zero();
};

/// Of the surface, by area, so holes and uneven triangles do little harm. The mesh must have some area.
[[nodiscard]] inline PrincipalAxes principal_axes(MeshView mesh) {
    double area = 0;
    Vector3d mean = Vector3d::Zero();
    Matrix3d moments = Matrix3d::Zero();
    for (const Triangle& triangle : mesh.triangles) {
        const double weight = area_normal(mesh.vertices, triangle).norm();
        for (int k = 0; k < 3; ++k) {
            const Vector3d point =
                (mesh.vertices[triangle[k]] + mesh.vertices[triangle[(k + 1) % 3]]).cast<double>() / 2;
            area += weight;
            mean += weight * point;
            moments += weight * point * point.transpose();
        }
    }
    mean /= area;
    const Matrix3d covariance = moments / area - mean * mean.transpose();
    const auto pairs = detail::symmetric_eigen(covariance);
    PrincipalAxes result;
    Matrix3d axes;
    for (int k = 0; k < 3; ++k) {
        axes.col(k) = Vector3d(pairs[k].vector.data());
        result.spread[k] = std::sqrt(std::abs(pairs[k].value));
    }
    axes.col(2) = axes.col(0).cross(axes.col(1));
    result.frame.linear() = axes;
    result.frame.translation() = mean;
    return result;
}

/// The mean Frobenius aspect of the triangles, less 1: it is 0 if all are equilateral. Slivers count as 10 at most.
[[nodiscard]] inline double triangle_distortion(MeshView mesh) {
    double sum = 0;
    for (const Triangle& triangle : mesh.triangles) {
        double squares = 0;
        for (int k = 0; k < 3; ++k)
            squares += (mesh.vertices[triangle[k]] - mesh.vertices[triangle[(k + 1) % 3]]).squaredNorm();
        sum += std::fmin(squares / (2 * std::numbers::sqrt3 * area_normal(mesh.vertices, triangle).norm()) - 1, 10);
    }
    return sum / std::max(count_of(mesh.triangles), 1);
}

[[nodiscard]] inline std::vector<Vector3f> moved(std::span<const Vector3f> vertices, const Isometry3d& motion) {
    std::vector<Vector3f> result(vertices.size());
    for (std::size_t v = 0; v < result.size(); ++v) result[v] = (motion * vertices[v].cast<double>()).cast<float>();
    return result;
}

}  // namespace perfcap
