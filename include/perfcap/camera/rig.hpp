// The cameras of a take, and what their layout says about the scene.
#pragma once

#include <perfcap/camera/camera.hpp>
#include <vector>

namespace perfcap {

template <CameraModel Model = BrownConrady<>>
struct Rig {
    std::vector<Camera<Model>> cameras;
    /// The unit world direction opposite to gravity.
    Vector3d up = Vector3d::UnitZ();

    [[nodiscard]] int size() const { return count_of(cameras); }
    [[nodiscard]] const Camera<Model>& operator[](int index) const {
        PERFCAP_ASSERT(index >= 0 && index < size());
        return cameras[index];
    }

    /// The largest distance between two cameras.
    [[nodiscard]] double span() const {
        double span = 0;
        for (const auto& a : cameras) {
            for (const auto& b : cameras) span = std::max(span, (a.centre() - b.centre()).norm());
        }
        return span;
    }

    /// The point nearest to all the optical axes. Parallel axes give one a few spans ahead.
    [[nodiscard]] Vector3d focus() const {
        constexpr double pull = 1e-4;
        const double ahead = std::max(4 * span(), 0.1);
        Matrix3d sum = Matrix3d::Zero();
        Vector3d target = Vector3d::Zero();
        for (const auto& camera : cameras) {
            const Vector3d axis = camera.from_world.linear().row(2);
            const Matrix3d across = (1 + pull) * Matrix3d::Identity() - axis * axis.transpose();
            sum += across;
            target += across * (camera.centre() + ahead * axis);
        }
        return sum.inverse() * target;
    }
};

/// Up, from the habit of mounting cameras level and upright. Snaps to a world axis within 20 degrees.
template <CameraModel Model>
[[nodiscard]] Vector3d estimate_up(const std::vector<Camera<Model>>& cameras) {
    Matrix3d level = 0.05 * count_of(cameras) * Matrix3d::Identity();
    Vector3d up = Vector3d::Zero();
    for (const auto& camera : cameras) {
        const Matrix3d axes = camera.from_world.linear().transpose();
        level += axes.col(0) * axes.col(0).transpose();
        up -= axes.col(1);
    }
    up = (level.inverse() * up).normalized();
    Eigen::Index axis = 0;
    const double along = up.cwiseAbs().maxCoeff(&axis);
    if (along > 0 && along < std::cos(radians(20))) return up;
    return Vector3d::Unit(axis) * (up[axis] < 0 ? -1 : 1);
}

}  // namespace perfcap
