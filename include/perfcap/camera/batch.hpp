// Projects a batch of points at once, in single precision. A model may offer `project_batch`; any other is asked
// point by point.
#pragma once

#include <perfcap/camera/camera.hpp>
#include <span>

namespace perfcap::detail {

template <CameraModel Model>
[[nodiscard]] PixelBatch project_batch(const Model& model, const PointBatch& points) {
    if constexpr (requires { model.project_batch(points); }) {
        return model.project_batch(points);
    } else {
        std::array<std::array<float, float_lanes>, 3> lanes{};
        for (int k = 0; k < 3; ++k) points[k].store_unaligned(lanes[k].data());
        for (int i = 0; i < float_lanes; ++i) {
            const auto pixel = model.project(Vector3<typename Model::Scalar>(lanes[0][i], lanes[1][i], lanes[2][i]));
            lanes[0][i] = pixel ? static_cast<float>(pixel->x()) : 0;
            lanes[1][i] = pixel ? static_cast<float>(pixel->y()) : 0;
            lanes[2][i] = pixel ? 1 : 0;
        }
        return {load(lanes[0].data()), load(lanes[1].data()), load(lanes[2].data()) > Floats(0)};
    }
}

/// As `Camera::contains`.
template <CameraModel Model>
[[nodiscard]] xsimd::batch_bool<float> in_view(const Camera<Model>& camera, const PixelBatch& pixels) {
    return pixels.valid & (xsimd::min(pixels.x, pixels.y) > Floats(-0.5F)) &
           (pixels.x < Floats(static_cast<float>(camera.width) - 0.5F)) &
           (pixels.y < Floats(static_cast<float>(camera.height) - 0.5F));
}

/// It borrows the camera's model.
template <CameraModel Model>
class BatchCamera {
public:
    explicit BatchCamera(const Camera<Model>& camera) : model_(&camera.model) {
        for (int i = 0; i < 12; ++i) from_world_[i / 4][i % 4] = static_cast<float>(camera.from_world(i / 4, i % 4));
    }

    /// From the world's frame to the camera's.
    [[nodiscard]] PointBatch local(const PointBatch& points) const {
        const auto along = [&](const std::array<float, 4>& row) {
            return row[0] * points[0] + row[1] * points[1] + row[2] * points[2] + row[3];
        };
        return {along(from_world_[0]), along(from_world_[1]), along(from_world_[2])};
    }

    [[nodiscard]] PixelBatch project(const PointBatch& local_points) const {
        return project_batch(*model_, local_points);
    }

private:
    const Model* model_;
    std::array<std::array<float, 4>, 3> from_world_{};
};

}  // namespace perfcap::detail
