// One frame's point cloud (Jiang et al., section IV.A). It is kept as the disparity map that it came from, so the
// point behind a pixel, and the point nearest to another, need no search tree.
#pragma once

#include <perfcap/face/rectification.hpp>
#include <perfcap/match/stereo.hpp>

namespace perfcap {

struct SurfacePoint {
    Vector3f position;
    /// Unit, and towards the cameras.
    Vector3f normal;
};

struct PointCloud {
    /// Neighbouring pixels that differ by more than this in disparity lie across a depth edge.
    static constexpr float edge = 1.2F;

    StereoGeometry geometry;
    StereoMatch match;

    /// Empty where there is no match, and on depth edges.
    [[nodiscard]] std::optional<float> disparity(const Vector2f& pixel) const {
        if (!(pixel.minCoeff() >= 0 && (position(geometry.width - 1, geometry.height - 1) - pixel).minCoeff() > 0))
            return std::nullopt;
        const Eigen::Vector2i corner = pixel.cast<int>();
        const Eigen::Vector2i at = nearest(pixel);
        const float* row = &match.map.values(corner.x(), corner.y());
        const Eigen::Array4f four(row[0], row[1], row[geometry.width], row[geometry.width + 1]);
        if (match.map.valid(at.x(), at.y()) == 0 || four.maxCoeff() - four.minCoeff() > 2 * edge) return std::nullopt;
        return sample(match.map.values.view(), pixel);
    }

    /// The point that a view sees at a pixel. For the right view, it is sought from the disparity of `nearby`.
    [[nodiscard]] std::optional<Vector3f> behind(int view, const Vector2f& pixel, const Vector3f& nearby) const {
        Vector2f left = pixel;
        if (view == 1) left.x() += geometry.project(0, nearby).x() - geometry.project(1, nearby).x();
        for (int step = 0; step < 8; ++step) {
            const std::optional<float> found = disparity(left);
            if (!found) break;
            const float miss = view == 0 ? 0 : pixel.x() + *found - left.x();
            if (std::abs(miss) < 0.03F) return geometry.point(left, *found);
            left.x() += miss;
        }
        return std::nullopt;
    }

    /// Steps from the point on the same ray to the foot of `point` on the tangent plane, and looks again.
    [[nodiscard]] std::optional<SurfacePoint> nearest_to(const Vector3f& point) const {
        constexpr float span = 2;
        SurfacePoint found{point, {}};
        for (int step = 0; step < 2; ++step) {
            const Vector2f pixel = geometry.project(0, found.position);
            const auto middle = behind(0, pixel, point);
            const auto right = behind(0, pixel + Vector2f(span, 0), point);
            const auto below = behind(0, pixel + Vector2f(0, span), point);
            if (!middle || !right || !below) return std::nullopt;
            found.normal = (*below - *middle).cross(*right - *middle).normalized();
            found.position = point - found.normal.dot(point - *middle) * found.normal;
        }
        return found;
    }
};

}  // namespace perfcap
