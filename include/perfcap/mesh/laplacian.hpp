// The mesh Laplacian, and smooth fields of per-vertex values built on it.
#pragma once

#include <Eigen/SparseCholesky>
#include <Eigen/SparseCore>
#include <perfcap/mesh/mesh.hpp>

namespace perfcap {

/// The cotangent Laplacian L: x'Lx is the integral of the squared gradient of x. Each angle's weight is kept
/// between small positive bounds, so slivers and obtuse triangles do no harm.
[[nodiscard]] inline Eigen::SparseMatrix<double> laplacian(MeshView mesh) {
    std::vector<Eigen::Triplet<double>> entries;
    entries.reserve(12 * mesh.triangles.size() + mesh.vertices.size());
    for (int v = 0; v < count_of(mesh.vertices); ++v) entries.emplace_back(v, v, 0);
    for (const Triangle& triangle : mesh.triangles) {
        const double double_area = std::max(area_normal(mesh.vertices, triangle).norm(), 1e-20F);
        for (int k = 0; k < 3; ++k) {
            const int a = triangle[(k + 1) % 3];
            const int b = triangle[(k + 2) % 3];
            const Vector3f& apex = mesh.vertices[triangle[k]];
            const double cotangent = (mesh.vertices[a] - apex).dot(mesh.vertices[b] - apex) / double_area;
            const double weight = std::clamp(cotangent / 2, 1e-3, 10.0);
            entries.insert(entries.end(), {{a, a, weight}, {b, b, weight}, {a, b, -weight}, {b, a, -weight}});
        }
    }
    Eigen::SparseMatrix<double> matrix(count_of(mesh.vertices), count_of(mesh.vertices));
    matrix.setFromTriplets(entries.begin(), entries.end());
    return matrix;
}

/// The field x, one row for each vertex, that minimises sum(confidence |x - values|^2) + x'Lx.
/// It smooths where the confidence is low, and fills in where it is zero.
[[nodiscard]] inline MatrixXd smooth_field(MeshView mesh, const MatrixXd& values, const VectorXd& confidence) {
    PERFCAP_ASSERT(values.rows() == count_of(mesh.vertices) && confidence.size() == values.rows());
    Eigen::SparseMatrix<double> system = laplacian(mesh);
    MatrixXd pulls = values;
    for (Eigen::Index v = 0; v < confidence.size(); ++v) {
        system.coeffRef(v, v) += confidence[v] + 1e-9;
        for (Eigen::Index k = 0; k < pulls.cols(); ++k) pulls(v, k) *= confidence[v];
    }
    return Eigen::SimplicialLDLT<Eigen::SparseMatrix<double>>(system).solve(pulls);
}

}  // namespace perfcap
