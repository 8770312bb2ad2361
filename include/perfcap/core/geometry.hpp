// Short names for the Eigen types in use, and rotations as vectors (axis times angle, in radians).
#pragma once

#include <Eigen/Core>
#include <Eigen/Geometry>
#include <algorithm>
#include <cmath>
#include <concepts>
#include <numbers>
#include <perfcap/core/error.hpp>
#include <perfcap/core/small_algebra.hpp>
#include <ranges>
#include <vector>

namespace perfcap {

template <std::floating_point T>
using Vector2 = Eigen::Matrix<T, 2, 1>;
template <std::floating_point T>
using Vector3 = Eigen::Matrix<T, 3, 1>;
template <std::floating_point T>
using Matrix2 = Eigen::Matrix<T, 2, 2>;
template <std::floating_point T>
using Matrix3 = Eigen::Matrix<T, 3, 3>;
template <std::floating_point T>
using Matrix23 = Eigen::Matrix<T, 2, 3>;

using Eigen::Isometry3d;
using Eigen::Matrix3d;
using Eigen::MatrixXd;
using Eigen::Vector2d;
using Eigen::Vector2f;
using Eigen::Vector3d;
using Eigen::Vector3f;
using Eigen::VectorXd;

inline constexpr double pi = std::numbers::pi;

[[nodiscard]] constexpr double radians(double degrees) { return degrees * pi / 180; }

/// The number of elements, as the `int` that indexes cameras, joints and vertices.
template <std::ranges::sized_range Range>
[[nodiscard]] constexpr int count_of(const Range& range) {
    return static_cast<int>(std::ranges::size(range));
}

/// The matrix that takes w to v x w.
template <std::floating_point T>
[[nodiscard]] Matrix3<T> cross_matrix(const Vector3<T>& v) {
    Matrix3<T> matrix;
    matrix << 0, -v.z(), v.y(), v.z(), 0, -v.x(), -v.y(), v.x(), 0;
    return matrix;
}

template <std::floating_point T>
[[nodiscard]] Matrix3<T> rotation_matrix(const Vector3<T>& vector) {
    const T angle = vector.norm();
    const Matrix3<T> cross = cross_matrix(vector);
    if (angle < T(1e-8)) return Matrix3<T>::Identity() + cross;
    const T half = std::sin(angle / 2) / angle;
    return Matrix3<T>::Identity() + 2 * half * std::cos(angle / 2) * cross + 2 * half * half * cross * cross;
}

/// The inverse of `rotation_matrix`, no longer than pi.
template <std::floating_point T>
[[nodiscard]] Vector3<T> rotation_vector(const Matrix3<T>& matrix) {
    const Matrix3<T>& m = matrix;
    // Each row is the quaternion (w, x, y, z) times one of its own entries. The largest is the most exact.
    const std::array<std::array<T, 4>, 4> multiples{
        {{1 + m(0, 0) + m(1, 1) + m(2, 2), m(2, 1) - m(1, 2), m(0, 2) - m(2, 0), m(1, 0) - m(0, 1)},
         {m(2, 1) - m(1, 2), 1 + m(0, 0) - m(1, 1) - m(2, 2), m(0, 1) + m(1, 0), m(0, 2) + m(2, 0)},
         {m(0, 2) - m(2, 0), m(0, 1) + m(1, 0), 1 - m(0, 0) + m(1, 1) - m(2, 2), m(1, 2) + m(2, 1)},
         {m(1, 0) - m(0, 1), m(0, 2) + m(2, 0), m(1, 2) + m(2, 1), 1 - m(0, 0) - m(1, 1) + m(2, 2)}}};
    int best = 0;
    for (int k = 1; k < 4; ++k) best = multiples[k][k] > multiples[best][best] ? k : best;
    const auto [w, x, y, z] = multiples[best];
    const T sine = std::sqrt(x * x + y * y + z * z);
    return Vector3<T>(x, y, z) * (sine > 0 ? std::copysign(2 * std::atan2(sine, std::abs(w)), w) / sine : 0);
}

/// Column i is the angular velocity, in the fixed frame, that a unit rate of `vector[i]` gives.
template <std::floating_point T>
[[nodiscard]] Matrix3<T> rotation_rates(const Vector3<T>& vector) {
    const T angle = vector.norm();
    const Matrix3<T> cross = cross_matrix(vector);
    if (angle < T(1e-3)) return Matrix3<T>::Identity() + cross / 2 + cross * cross / 6;
    return Matrix3<T>::Identity() + (1 - std::cos(angle)) / (angle * angle) * cross +
           (angle - std::sin(angle)) / (angle * angle * angle) * cross * cross;
}

/// The shortest rotation that takes the direction of `from` to that of `to`.
[[nodiscard]] inline Matrix3d rotation_between(const Vector3d& from, const Vector3d& to) {
    const Vector3d normal = from.cross(to);
    const double angle = std::atan2(normal.norm(), from.dot(to));
    const bool parallel = normal.norm() < 1e-9 * from.norm() * to.norm();
    return rotation_matrix<double>(angle * (parallel ? from.unitOrthogonal() : normal.normalized()));
}

namespace detail {

/// Where a line segment comes nearest to a point, from 0 at its start to 1. Both vectors are from that start.
template <std::floating_point T, int N>
[[nodiscard]] T share_along(const Eigen::Matrix<T, N, 1>& offset, const Eigen::Matrix<T, N, 1>& segment) {
    const T length = segment.squaredNorm();
    return length > 0 ? std::clamp<T>(offset.dot(segment) / length, 0, 1) : 0;
}

}  // namespace detail

/// Direction `index` of `count` that are spread evenly over the unit sphere.
[[nodiscard]] inline Vector3d spread_direction(int index, int count) {
    const double z = 1 - (2 * index + 1.0) / count;
    const double around = 2 * pi * index / std::numbers::phi;
    const double radius = std::sqrt(1 - z * z);
    return {radius * std::cos(around), radius * std::sin(around), z};
}

/// The upper one, of an even number. Needs at least one value.
template <std::floating_point T>
[[nodiscard]] T median(std::vector<T> values) {
    PERFCAP_ASSERT(!values.empty());
    const auto middle = values.begin() + count_of(values) / 2;
    std::ranges::nth_element(values, middle);
    return *middle;
}

}  // namespace perfcap
