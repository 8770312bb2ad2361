// A silhouette's outline as points with normals, and the search for the one that is most like a given point.
#pragma once

#include <memory>
#include <perfcap/core/point_index.hpp>
#include <perfcap/image/window.hpp>
#include <vector>

namespace perfcap {

/// A point halfway between a subject cell and a background cell. The image's border is no outline.
struct OutlinePoint {
    Vector2f pixel = Vector2f::Zero();
    /// Unit, and pointing away from the subject.
    Vector2f normal = Vector2f::Zero();
    /// How much outline it stands for, in pixels.
    float length = 0;
    /// The subject cell beside it.
    Eigen::Vector2i cell = Eigen::Vector2i::Zero();
};

namespace detail {

/// Away from the subject's mass around the gap between cell `a` and its right or lower neighbour `b`.
[[nodiscard]] inline Vector2f outline_normal(MaskView mask, const Eigen::Vector2i& a, const Eigen::Vector2i& b) {
    constexpr int reach = 3;
    const Vector2f middle = (a + b).cast<float>() / 2;
    Vector2f mass = Vector2f::Zero();
    for (int y = b.y() - reach; y <= a.y() + reach; ++y) {
        const std::uint8_t* row = mask.row(std::clamp(y, 0, mask.height - 1));
        for (int x = b.x() - reach; x <= a.x() + reach; ++x) {
            const Vector2f offset = position(x, y) - middle;
            if (row[std::clamp(x, 0, mask.width - 1)] != 0) mass += offset * std::max(12 - offset.squaredNorm(), 0.F);
        }
    }
    return -mass.normalized();
}

}  // namespace detail

/// The outline where it crosses every `spacing`th row, if it is steep, or column, if it is shallow.
[[nodiscard]] inline std::vector<OutlinePoint> trace_outline(MaskView mask, const Window& window, int spacing) {
    using Eigen::Vector2i;
    std::vector<OutlinePoint> points;
    const auto cross = [&](const Vector2i& a, int axis) {
        const Vector2i b = a + Vector2i::Unit(axis);
        const bool leaves = mask(a.x(), a.y()) != 0;
        const Vector2f normal = detail::outline_normal(mask, a, b);
        const float squareness = leaves ? normal[axis] : -normal[axis];
        if (squareness < 0.7F) return;
        points.push_back({window.to_pixel((a + b).cast<float>() / 2), normal,
                          static_cast<float>(spacing * window.step) / squareness, leaves ? a : b});
    };
    for (int y = 0; y < mask.height; ++y) {
        const std::uint8_t* row = mask.row(y);
        for (int x = 0; y % spacing == 0 && x + 1 < mask.width; ++x) {
            if ((row[x] != 0) != (row[x + 1] != 0)) cross({x, y}, 0);
        }
        for (int x = 0; y + 1 < mask.height && x < mask.width; x += spacing) {
            if ((row[x] != 0) != (mask(x, y + 1) != 0)) cross({x, y}, 1);
        }
    }
    return points;
}

/// Outline points, searched by place and direction together.
class Outline {
public:
    /// Normals that differ by 60 degrees count as `turn_cost` pixels of distance.
    explicit Outline(std::vector<OutlinePoint> points = {}, float turn_cost = 1)
        : points_(std::move(points)), turn_cost_(turn_cost), index_(keys()) {}

    [[nodiscard]] std::span<const OutlinePoint> points() const { return points_; }

    /// Needs an outline that is not empty.
    [[nodiscard]] const OutlinePoint& most_like(const OutlinePoint& point) const {
        return points_[index_.nearest(key(point))];
    }

private:
    [[nodiscard]] Eigen::Vector4f key(const OutlinePoint& point) const {
        return {point.pixel.x(), point.pixel.y(), turn_cost_ * point.normal.x(), turn_cost_ * point.normal.y()};
    }

    [[nodiscard]] std::vector<Eigen::Vector4f> keys() const {
        std::vector<Eigen::Vector4f> all(points_.size());
        std::ranges::transform(points_, all.begin(), [&](const OutlinePoint& point) { return key(point); });
        return all;
    }

    std::vector<OutlinePoint> points_;
    float turn_cost_;
    PointIndex<4> index_;
};

}  // namespace perfcap
