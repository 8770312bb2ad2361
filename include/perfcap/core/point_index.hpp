// Nearest-neighbour search among fixed points, through nanoflann.
#pragma once

#include <memory>
#include <nanoflann.hpp>
#include <perfcap/core/geometry.hpp>
#include <vector>

namespace perfcap {

/// Copies share the points.
template <int Dimensions>
class PointIndex {
public:
    using Point = Eigen::Matrix<float, Dimensions, 1>;

    explicit PointIndex(std::vector<Point> points = {}) : index_(std::make_shared<const Index>(std::move(points))) {}

    /// Needs at least one point.
    [[nodiscard]] int nearest(const Point& to) const {
        std::uint32_t found = 0;
        float squared_distance = 0;
        index_->tree.knnSearch(to.data(), 1, &found, &squared_distance);
        return static_cast<int>(found);
    }

private:
    struct Cloud {
        std::vector<Point> points;

        [[nodiscard]] std::size_t kdtree_get_point_count() const { return points.size(); }
        [[nodiscard]] float kdtree_get_pt(std::size_t i, std::size_t axis) const { return points[i].data()[axis]; }

        template <std::ranges::range Box>
        bool kdtree_get_bbox(Box& /*box*/) const {
            return false;
        }
    };

    struct Index {
        Cloud cloud;
        nanoflann::KDTreeSingleIndexAdaptor<nanoflann::L2_Simple_Adaptor<float, Cloud>, Cloud, Dimensions> tree;

        explicit Index(std::vector<Point> points) : cloud{std::move(points)}, tree(Dimensions, cloud) {}
    };

    std::shared_ptr<const Index> index_;
};

}  // namespace perfcap
