// Horn's closed form for the rotation, or rigid motion, that best takes one point set to another.
// The rotation's quaternion is the top eigenvector of a 4 x 4 matrix N (Theobalt et al., equations 6 to 10).
#pragma once

#include <perfcap/core/symmetric_eigen.hpp>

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
        const T trace = m(0, 0) + m(1, 1) + m(2, 2);
        detail::SquareArray<4> n{{{trace}}};
        for (int i = 0; i < 3; ++i) {
            n[0][i + 1] = n[i + 1][0] = m((i + 1) % 3, (i + 2) % 3) - m((i + 2) % 3, (i + 1) % 3);
            for (int k = 0; k < 3; ++k) n[i + 1][k + 1] = m(i, k) + m(k, i) - (i == k ? trace : 0);
        }
        const auto [w, x, y, z] = detail::symmetric_eigen<4>(n)[0].vector;
        const Matrix3<T> cross = cross_matrix(Vector3<T>(static_cast<T>(x), static_cast<T>(y), static_cast<T>(z)));
        return Matrix3<T>::Identity() + 2 * w * cross + 2 * cross * cross;
    }

    T weight_ = 0;
    Vector3<T> from_ = Vector3<T>::Zero();
    Vector3<T> to_ = Vector3<T>::Zero();
    Matrix3<T> products_ = Matrix3<T>::Zero();
};

}  // namespace perfcap
