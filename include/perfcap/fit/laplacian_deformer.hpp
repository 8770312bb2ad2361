// Laplacian mesh editing with rotations (de Aguiar et al., section 5). Given places p and rotations at a few vertices:
//     the rotations q spread harmonically, L q = 0, as four scalar fields of quaternions;
//     the vertices x minimise |L x - q d q*|^2 + |A (x - p)|^2, with d = L x at rest and A the places' weights.
#pragma once

#include <perfcap/mesh/laplacian.hpp>
#include <perfcap/solver/linear.hpp>

namespace perfcap {

/// A vertex that is pulled to a place, and turned from its rest shape.
struct Handle {
    int vertex = 0;
    Vector3d place = Vector3d::Zero();
    Matrix3d rotation = Matrix3d::Identity();
    double weight = 1;
};

template <LinearSolver Linear = SparseCholesky>
class LaplacianDeformer {
public:
    explicit LaplacianDeformer(MeshView rest, const Linear& solver = {})
        : laplacian_(laplacian(rest)),
          points_(rest.vertices.size(), 3),
          quaternions_(MatrixXd::Zero(count_of(rest.vertices), 4)),
          spreader_(solver),
          placer_(solver) {
        for (int v = 0; v < points_.rows(); ++v) points_.row(v) = rest.vertices[v].cast<double>();
        differentials_ = laplacian_ * points_;
        quaternions_.col(3).setOnes();
    }

    /// Moves on from the last shape. A part of the mesh that has no handle stays as it is.
    Summary deform(std::span<const Handle> handles) {
        spread_rotations(handles);
        SparseRows rows;
        for (int v = 0; v < points_.rows(); ++v) {
            for (SparseMatrix::InnerIterator entry(laplacian_, v); entry; ++entry)
                rows.add(entry.index(), entry.value());
            rows.end_row(rotation(v) * Vector3d(differentials_.row(v))).add(v, hold).end_row(hold * points_.row(v));
        }
        for (const Handle& handle : handles)
            rows.add(handle.vertex, handle.weight).end_row(handle.weight * handle.place);
        return rows.solve(placer_, points_);
    }

    /// How a vertex has turned from the rest shape.
    [[nodiscard]] Matrix3d rotation(int v) const {
        return Eigen::Quaterniond(Eigen::Vector4d(quaternions_.row(v))).normalized().toRotationMatrix();
    }

    [[nodiscard]] std::vector<Vector3f> vertices() const {
        std::vector<Vector3f> result(points_.rows());
        for (int v = 0; v < count_of(result); ++v) result[v] = points_.row(v).cast<float>();
        return result;
    }

private:
    /// Holds every unknown at its last value, too weakly to matter where anything else has a say.
    static constexpr double hold = 1e-5;

    /// A harmonic field is the one with the least squared differences along the edges, weighted as in L.
    void spread_rotations(std::span<const Handle> handles) {
        constexpr double pinned = 100;
        SparseRows rows;
        const auto pull = [&](int v, double weight, const Eigen::Vector4d& q) {
            rows.add(v, weight).end_row(weight * q.head<3>(), weight * q.w());
        };
        for (int v = 0; v < points_.rows(); ++v) {
            for (SparseMatrix::InnerIterator entry(laplacian_, v); entry && entry.index() < v; ++entry) {
                rows.add(v, std::sqrt(-entry.value())).add(entry.index(), -std::sqrt(-entry.value())).end_row();
            }
            pull(v, hold, quaternions_.row(v));
        }
        for (const Handle& handle : handles) {
            // q and -q are one rotation; only the one nearer to the last field blends with its neighbours.
            const Eigen::Vector4d q = Eigen::Quaterniond(handle.rotation).coeffs();
            pull(handle.vertex, pinned, std::copysign(1, q.dot(Eigen::Vector4d(quaternions_.row(handle.vertex)))) * q);
        }
        rows.solve(spreader_, quaternions_);
    }

    SparseMatrix laplacian_;
    MatrixXd points_;
    MatrixXd differentials_;
    MatrixXd quaternions_;

    Linear spreader_;
    Linear placer_;
};

}  // namespace perfcap
