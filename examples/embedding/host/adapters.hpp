// The host's thread pool and lens, as perfcap's `Executor` and `CameraModel`. Each only has to meet its concept.
#pragma once

#include <atomic>
#include <perfcap/camera/model.hpp>
#include <perfcap/core/executor.hpp>

#include "engine.hpp"

namespace host {

struct Jobs {
    JobSystem* system = nullptr;

    void for_each(int count, const std::function<void(int)>& task) const {
        std::vector<std::exception_ptr> failures(count);
        std::atomic<int> left = count;
        for (int i = 0; i < count; ++i) {
            system->submit([&, i] {
                try {
                    task(i);
                } catch (...) {
                    failures[i] = std::current_exception();
                }
                --left;
            });
        }
        system->work_until([&] { return left == 0; });
        for (const std::exception_ptr& failure : failures) {
            if (failure) std::rethrow_exception(failure);
        }
    }
};

/// A stereographic fisheye: pixel = centre + 2 focal (x, y) / (|point| + z).
struct StereographicLens {
    using Scalar = double;

    double focal = 1;
    perfcap::Vector2d centre = perfcap::Vector2d::Zero();

    [[nodiscard]] std::optional<perfcap::Vector2d> project(const perfcap::Vector3d& point) const {
        if (!(point.z() > 1e-3)) return std::nullopt;
        const double scale = 2 * focal / (point.norm() + point.z());
        return perfcap::Vector2d(centre.x() + scale * point.x(), centre.y() + scale * point.y());
    }

    [[nodiscard]] std::optional<perfcap::Vector3d> unproject(const perfcap::Vector2d& pixel) const {
        const perfcap::Vector2d plane = (pixel - centre) / (2 * focal);
        return perfcap::Vector3d(2 * plane.x(), 2 * plane.y(), 1 - plane.squaredNorm()).normalized();
    }

    [[nodiscard]] perfcap::Matrix23<double> jacobian(const perfcap::Vector3d& point) const {
        const double divisor = point.norm() + point.z();
        const perfcap::Vector3d slope = point.normalized() + perfcap::Vector3d::UnitZ();
        perfcap::Matrix23<double> result;
        for (int i = 0; i < 6; ++i)
            result(i / 3, i % 3) =
                2 * focal / divisor * ((i / 3 == i % 3 ? 1 : 0) - point[i / 3] * slope[i % 3] / divisor);
        return result;
    }
};

static_assert(perfcap::Executor<Jobs> && perfcap::CameraModel<StereographicLens>);

}  // namespace host
