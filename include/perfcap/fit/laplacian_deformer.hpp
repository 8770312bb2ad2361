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
        const Eigen::Index count = points_.rows();
        Rows rows;
        for (Eigen::Index v = 0; v < count; ++v) {
            for (SparseMatrix::InnerIterator entry(laplacian_, v); entry; ++entry)
                rows.entries.emplace_back(v, entry.index(), entry.value());
        }
        MatrixXd right(2 * count + count_of(handles), 3);
        for (int v = 0; v < count; ++v) right.row(v) = rotation(v) * Vector3d(differentials_.row(v));
        rows.count = static_cast<int>(count);
        rows.hold(points_, right);
        for (const Handle& handle : handles)
            right.row(rows.add(handle.vertex, handle.weight)) = handle.weight * handle.place;
        placer_.prepare(rows.matrix(count));
        return placer_.solve(right, points_);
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
    /// A sparse matrix, built row by row.
    struct Rows {
        std::vector<Eigen::Triplet<double>> entries;
        int count = 0;

        int add(int column, double value) {
            entries.emplace_back(count, column, value);
            return count++;
        }

        /// Holds every unknown at its last value, too weakly to matter where anything else has a say.
        void hold(const MatrixXd& last, MatrixXd& right) {
            constexpr double weight = 1e-5;
            for (int v = 0; v < last.rows(); ++v) right.row(add(v, weight)) = weight * last.row(v);
        }

        [[nodiscard]] SparseMatrix matrix(Eigen::Index columns) const {
            SparseMatrix built(count, columns);
            built.setFromTriplets(entries.begin(), entries.end());
            return built;
        }
    };

    /// A harmonic field is the one with the least squared differences along the edges, weighted as in L.
    void spread_rotations(std::span<const Handle> handles) {
        constexpr double pinned = 100;
        const Eigen::Index count = points_.rows();
        Rows rows;
        for (int v = 0; v < count; ++v) {
            for (SparseMatrix::InnerIterator entry(laplacian_, v); entry && entry.index() < v; ++entry) {
                const double weight = std::sqrt(-entry.value());
                rows.entries.emplace_back(rows.add(v, weight), entry.index(), -weight);
            }
        }
        MatrixXd right = MatrixXd::Zero(rows.count + count + count_of(handles), 4);
        rows.hold(quaternions_, right);
        for (const Handle& handle : handles) {
            // q and -q are one rotation; only the one nearer to the last field blends with its neighbours.
            const Eigen::Vector4d q = Eigen::Quaterniond(handle.rotation).coeffs();
            right.row(rows.add(handle.vertex, pinned)) =
                std::copysign(pinned, q.dot(Eigen::Vector4d(quaternions_.row(handle.vertex)))) * q;
        }
        std::vector<int> vertices(handles.size());
        std::ranges::transform(handles, vertices.begin(), &Handle::vertex);
        if (vertices != pinned_ || pinned_.empty()) spreader_.prepare(rows.matrix(count));
        pinned_ = std::move(vertices);
        spreader_.solve(right, quaternions_);
    }

    SparseMatrix laplacian_;
    MatrixXd points_;
    MatrixXd differentials_;
    MatrixXd quaternions_;
    std::vector<int> pinned_;
    Linear spreader_;
    Linear placer_;
};

}  // namespace perfcap
