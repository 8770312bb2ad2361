// Horn's closed form for the rotation, or rigid motion, that best takes one point set to another.
// The rotation's quaternion is the top eigenvector of a 4 x 4 matrix N (Theobalt et al., equations 6 to 10).
#pragma once

#include <Eigen/SVD>
#include <perfcap/core/geometry.hpp>

namespace perfcap {

template <std::floating_point T = double>
class AbsoluteOrientation {
public:
    void add(const Vector3<T>& from, const Vector3<T>& to, T weight = 1) {
        weight_ += weight;
        from_ += weight * from;
        to_ += weight * to;
        products_ += weight * from * to.transpose();
    }

    [[nodiscard]] T weight() const { return weight_; }

    /// The R that minimises sum |to - R from|^2: a rotation about the origin.
    [[nodiscard]] Matrix3<T> rotation() const { return best_rotation(products_); }

    /// The R and c that minimise sum |to - R from - c|^2. Needs a positive weight.
    [[nodiscard]] Eigen::Transform<T, 3, Eigen::Isometry> rigid_motion() const {
        auto motion = Eigen::Transform<T, 3, Eigen::Isometry>::Identity();
        motion.linear() = best_rotation(products_ - from_ * to_.transpose() / weight_);
        motion.translation() = (to_ - motion.linear() * from_) / weight_;
        return motion;
    }

private:
    [[nodiscard]] static Matrix3<T> best_rotation(const Matrix3<T>& m) {
        if (m.isZero(0)) return Matrix3<T>::Identity();
        const Vector3<T> twist(m(1, 2) - m(2, 1), m(2, 0) - m(0, 2), m(0, 1) - m(1, 0));
        Eigen::Matrix<T, 4, 4> n;
        n << m.trace(), twist.transpose(), twist, m + m.transpose() - m.trace() * Matrix3<T>::Identity();
        // Shifted to be positive, N's top eigenvector is its first singular vector. Eigen's SVD compiles in a tenth
        // of the time of its eigensolver.
        n += n.norm() * Eigen::Matrix<T, 4, 4>::Identity();
        const Eigen::JacobiSVD<Eigen::Matrix<T, 4, 4>, Eigen::NoQRPreconditioner> svd(n, Eigen::ComputeFullU);
        const Eigen::Matrix<T, 4, 1> q = svd.matrixU().col(0);
        return Eigen::Quaternion<T>(q[0], q[1], q[2], q[3]).toRotationMatrix();
    }

    T weight_ = 0;
    Vector3<T> from_ = Vector3<T>::Zero();
    Vector3<T> to_ = Vector3<T>::Zero();
    Matrix3<T> products_ = Matrix3<T>::Zero();
};

}  // namespace perfcap
