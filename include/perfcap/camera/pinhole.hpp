// The ideal camera: pixel = focal * (x/z, y/z) + centre. Valid for z > 0.
#pragma once

#include <perfcap/camera/model.hpp>

namespace perfcap {

template <std::floating_point T = double>
class Pinhole {
public:
    using Scalar = T;

    Pinhole() = default;
    explicit Pinhole(const Intrinsics<T>& intrinsics) : intrinsics_(intrinsics) {}

    [[nodiscard]] const Intrinsics<T>& intrinsics() const { return intrinsics_; }
    [[nodiscard]] Intrinsics<T>& intrinsics() { return intrinsics_; }

    [[nodiscard]] std::optional<Vector2<T>> project(const Vector3<T>& point) const {
        if (!(point.z() > detail::nearest_depth)) return std::nullopt;
        return intrinsics_.to_pixel(point.hnormalized());
    }

    [[nodiscard]] detail::PixelBatch project_batch(const detail::PointBatch& points) const {
        return detail::to_pixels(intrinsics_, points[0] / points[2], points[1] / points[2],
                                 points[2] > detail::Floats(detail::nearest_depth));
    }

    [[nodiscard]] std::optional<Vector3<T>> unproject(const Vector2<T>& pixel) const {
        return intrinsics_.to_plane(pixel).homogeneous().normalized();
    }

    [[nodiscard]] Matrix23<T> jacobian(const Vector3<T>& point) const {
        return intrinsics_.focal.asDiagonal() * detail::perspective_jacobian(point);
    }

private:
    Intrinsics<T> intrinsics_;
};

}  // namespace perfcap
