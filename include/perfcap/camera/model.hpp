// What a camera model provides, and the parts that all the models share.
// The camera's frame is OpenCV's: x right, y down, z forward. Pixel centres are at integers.
#pragma once

#include <optional>
#include <perfcap/core/geometry.hpp>
#include <perfcap/core/simd.hpp>

namespace perfcap {

/// `project` takes a point in the camera's frame to its pixel, and is empty outside the model's valid
/// domain. `unproject` gives the unit ray through a pixel. `jacobian` is d pixel / d point at a valid point.
template <class M>
concept CameraModel = std::floating_point<typename M::Scalar> &&
                      requires(const M model, Vector3<typename M::Scalar> point, Vector2<typename M::Scalar> pixel) {
                          { model.project(point) } -> std::same_as<std::optional<Vector2<typename M::Scalar>>>;
                          { model.unproject(pixel) } -> std::same_as<std::optional<Vector3<typename M::Scalar>>>;
                          { model.jacobian(point) } -> std::same_as<Matrix23<typename M::Scalar>>;
                      };

/// Focal lengths and principal point, in pixels.
template <std::floating_point T>
struct Intrinsics {
    // g++ 12 fails to emit `Ones()` for this in a program that uses it nowhere else.
    Vector2<T> focal = Vector2<T>(T(1), T(1));
    Vector2<T> centre = Vector2<T>::Zero();

    [[nodiscard]] Vector2<T> to_pixel(const Vector2<T>& plane) const { return focal.cwiseProduct(plane) + centre; }
    [[nodiscard]] Vector2<T> to_plane(const Vector2<T>& pixel) const { return (pixel - centre).cwiseQuotient(focal); }

    /// For the same picture at `factors` times its width and height.
    void scale(const Vector2<T>& factors) {
        for (int k = 0; k < 2; ++k) {
            focal[k] *= factors[k];
            centre[k] = (centre[k] + T(0.5)) * factors[k] - T(0.5);
        }
    }
};

namespace detail {

/// Points nearer to the camera's plane than this, in metres, have no projection.
inline constexpr float nearest_depth = 1e-4F;

/// The x, y and z of many points, and their pixels where they are `valid`.
using PointBatch = std::array<Floats, 3>;

struct PixelBatch {
    Floats x;
    Floats y;
    xsimd::batch_bool<float> valid;
};

template <std::floating_point T>
[[nodiscard]] PixelBatch to_pixels(const Intrinsics<T>& intrinsics, const Floats& x, const Floats& y,
                                   const xsimd::batch_bool<float>& valid) {
    const auto along = [&](int k, const Floats& plane) {
        return static_cast<float>(intrinsics.focal[k]) * plane + static_cast<float>(intrinsics.centre[k]);
    };
    return {along(0, x), along(1, y), valid};
}

/// (x/z, y/z).
template <std::floating_point T>
[[nodiscard]] Vector2<T> on_plane(const Vector3<T>& point) {
    return {point.x() / point.z(), point.y() / point.z()};
}

/// d (x/z, y/z) / d (x, y, z).
template <std::floating_point T>
[[nodiscard]] Matrix23<T> perspective_jacobian(const Vector3<T>& point) {
    const T inverse = 1 / point.z();
    Matrix23<T> jacobian;
    jacobian << inverse, 0, -point.x() * inverse * inverse, 0, inverse, -point.y() * inverse * inverse;
    return jacobian;
}

/// How far, up to `end`, a radial mapping keeps rising. Past that it folds back, and points far outside
/// the field of view would land inside the image.
template <std::floating_point T, std::invocable<T> Mapping>
[[nodiscard]] T rising_range(const Mapping& mapping, T end) {
    constexpr int steps = 2000;
    const T step = end / steps;
    for (int i = 1; i < steps; ++i) {
        const T radius = step * static_cast<T>(i);
        if (!(mapping(radius + step) > mapping(radius))) return radius - step;
    }
    return end;
}

/// The radius in [0, end] that a rising `mapping` takes to `target`.
template <std::floating_point T, std::invocable<T> Mapping>
[[nodiscard]] T invert_rising(const Mapping& mapping, T target, T end) {
    T low = 0;
    for (int i = 0; i < std::numeric_limits<T>::digits; ++i) {
        const T middle = (low + end) / 2;
        (mapping(middle) < target ? low : end) = middle;
    }
    return low;
}

}  // namespace detail
}  // namespace perfcap
