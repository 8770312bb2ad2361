// OpenCV's standard lens. With (x, y) on the plane z = 1 and s = x^2 + y^2:
//     gain = (1 + k1 s + k2 s^2 + k3 s^3) / (1 + k4 s + k5 s^2 + k6 s^3)
//     x' = gain x + 2 p1 x y + p2 (s + 2 x^2),   y' = gain y + p1 (s + 2 y^2) + 2 p2 x y
// Valid for z > 0, out to the radius at which the radial part stops rising, and at most 80 degrees.
#pragma once

#include <algorithm>
#include <array>
#include <perfcap/camera/model.hpp>

namespace perfcap {

template <std::floating_point T = double>
class BrownConrady {
public:
    using Scalar = T;
    /// In OpenCV's order: k1, k2, p1, p2, k3, k4, k5, k6. Leave the rest zero for 4 or 5 coefficients.
    using Coefficients = std::array<T, 8>;

    BrownConrady() = default;
    explicit BrownConrady(const Intrinsics<T>& intrinsics, const Coefficients& coefficients = {})
        : intrinsics_(intrinsics), c_(coefficients), range_(detail::rising_range(radial(), widest)) {}

    [[nodiscard]] const Intrinsics<T>& intrinsics() const { return intrinsics_; }
    [[nodiscard]] Intrinsics<T>& intrinsics() { return intrinsics_; }
    [[nodiscard]] const Coefficients& coefficients() const { return c_; }

    [[nodiscard, gnu::flatten]] std::optional<Vector2<T>> project(const Vector3<T>& point) const {
        if (!(point.z() > detail::nearest_depth)) return std::nullopt;
        const Vector2<T> plane = detail::on_plane(point);
        if (plane.squaredNorm() > range_ * range_) return std::nullopt;
        return intrinsics_.to_pixel(distort(plane));
    }

    [[nodiscard]] detail::PixelBatch project_batch(const detail::PointBatch& points) const {
        using detail::Floats;
        const Floats x = points[0] / points[2];
        const Floats y = points[1] / points[2];
        const std::array<Floats, 2> bent = distort(x, y);
        return detail::to_pixels(intrinsics_, bent[0], bent[1],
                                 (points[2] > Floats(detail::nearest_depth)) &
                                     (x * x + y * y <= Floats(static_cast<float>(range_ * range_))));
    }

    [[nodiscard]] std::optional<Vector3<T>> unproject(const Vector2<T>& pixel) const {
        const Vector2<T> target = intrinsics_.to_plane(pixel);
        // The radial part alone starts Newton's method on the right side of the fold.
        Vector2<T> plane = target.normalized() * detail::invert_rising(radial(), target.norm(), range_);
        for (int i = 0; i < 6; ++i) plane -= distortion_jacobian(plane).inverse() * (distort(plane) - target);
        if (!((distort(plane) - target).norm() < T(1e-5)) || plane.norm() > range_) return std::nullopt;
        return Vector3<T>(plane.x(), plane.y(), 1).normalized();
    }

    [[nodiscard, gnu::flatten]] Matrix23<T> jacobian(const Vector3<T>& point) const {
        Matrix2<T> lens = distortion_jacobian(detail::on_plane(point));
        for (int i = 0; i < 4; ++i) lens(i % 2, i / 2) *= intrinsics_.focal[i % 2];
        return lens * detail::perspective_jacobian(point);
    }

private:
    static constexpr T widest = T(5.67);

    template <detail::FloatOrBatch V>
    [[nodiscard]] V coefficient(int index) const {
        return V(static_cast<std::conditional_t<std::floating_point<V>, V, float>>(c_[index]));
    }

    /// 1 + s (a + s (b + s c)), for the coefficients with these indices.
    template <detail::FloatOrBatch V>
    [[nodiscard]] V cubic(V s, int a, int b, int c) const {
        return V(1) + s * (coefficient<V>(a) + s * (coefficient<V>(b) + s * coefficient<V>(c)));
    }

    template <detail::FloatOrBatch V>
    [[nodiscard]] V numerator(V s) const {
        return cubic(s, 0, 1, 4);
    }

    template <detail::FloatOrBatch V>
    [[nodiscard]] V denominator(V s) const {
        return cubic(s, 5, 6, 7);
    }

    [[nodiscard]] auto radial() const {
        return [this](T radius) { return radius * numerator(radius * radius) / denominator(radius * radius); };
    }

    template <detail::FloatOrBatch V>
    [[nodiscard]] std::array<V, 2> distort(V x, V y) const {
        const V s = x * x + y * y;
        const V gain = numerator(s) / denominator(s);
        const V p1 = coefficient<V>(2);
        const V p2 = coefficient<V>(3);
        return {gain * x + V(2) * p1 * x * y + p2 * (s + V(2) * x * x),
                gain * y + p1 * (s + V(2) * y * y) + V(2) * p2 * x * y};
    }

    [[nodiscard]] Vector2<T> distort(const Vector2<T>& plane) const {
        const auto [x, y] = distort(plane.x(), plane.y());
        return {x, y};
    }

    [[nodiscard]] Matrix2<T> distortion_jacobian(const Vector2<T>& plane) const {
        const T x = plane.x();
        const T y = plane.y();
        const T s = x * x + y * y;
        const T gain = numerator(s) / denominator(s);
        const T slope = (c_[0] + s * (2 * c_[1] + 3 * s * c_[4]) - gain * (c_[5] + s * (2 * c_[6] + 3 * s * c_[7]))) /
                        denominator(s);
        const T mixed = 2 * (slope * x * y + c_[2] * x + c_[3] * y);
        Matrix2<T> jacobian;
        jacobian << gain + 2 * slope * x * x + 2 * c_[2] * y + 6 * c_[3] * x, mixed, mixed,
            gain + 2 * slope * y * y + 6 * c_[2] * y + 2 * c_[3] * x;
        return jacobian;
    }

    Intrinsics<T> intrinsics_;
    Coefficients c_{};
    T range_ = widest;
};

}  // namespace perfcap
