// A calibrated camera: its intrinsics (a model and an image size) and its extrinsics. The world is in metres.
#pragma once

#include <perfcap/camera/brown_conrady.hpp>
#include <string>

namespace perfcap {

template <CameraModel Model = BrownConrady<>>
struct Camera {
    std::string name;
    int width = 0;
    int height = 0;
    Model model;
    /// The extrinsics: x_camera = R x_world + t.
    Isometry3d from_world = Isometry3d::Identity();

    [[nodiscard]] Vector3d centre() const { return -(from_world.linear().transpose() * from_world.translation()); }

    /// The pixel of a world point, which may lie outside the image.
    [[nodiscard, gnu::flatten]] std::optional<Vector2d> project(const Vector3d& point) const {
        const auto pixel = model.project(local(point));
        if (!pixel) return std::nullopt;
        return pixel->template cast<double>();
    }

    /// d pixel / d world point, where `project` is valid.
    [[nodiscard, gnu::flatten]] Matrix23<double> jacobian(const Vector3d& point) const {
        return model.jacobian(local(point)).template cast<double>() * from_world.linear();
    }

    /// The unit world direction from the centre through a pixel.
    [[nodiscard]] std::optional<Vector3d> ray(const Vector2d& pixel) const {
        const auto direction = model.unproject(pixel.cast<typename Model::Scalar>());
        if (!direction) return std::nullopt;
        return from_world.linear().transpose() * direction->template cast<double>();
    }

    /// How large a metre at `point` looks; 0 where it has no projection.
    [[nodiscard]] double pixels_per_metre(const Vector3d& point) const {
        return project(point) ? jacobian(point).norm() / std::numbers::sqrt2 : 0;
    }

    [[nodiscard]] bool contains(const Vector2d& pixel) const {
        return pixel.x() > -0.5 && pixel.y() > -0.5 && pixel.x() < width - 0.5 && pixel.y() < height - 0.5;
    }

private:
    [[nodiscard]] Vector3<typename Model::Scalar> local(const Vector3d& point) const {
        return (from_world.linear() * point + from_world.translation()).template cast<typename Model::Scalar>();
    }
};

/// The `from_world` of an upright camera at `eye` that looks at `target`.
[[nodiscard]] inline Isometry3d look_at(const Vector3d& eye, const Vector3d& target, const Vector3d& up) {
    const Vector3d forward = (target - eye).normalized();
    const Vector3d right = forward.cross(up).normalized();
    Isometry3d from_world = Isometry3d::Identity();
    const std::array axes{right, forward.cross(right), forward};
    for (int i = 0; i < 9; ++i) from_world(i / 3, i % 3) = axes[i / 3][i % 3];
    from_world.translation() = -from_world.linear() * eye;
    return from_world;
}

}  // namespace perfcap
