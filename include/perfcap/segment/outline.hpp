// A silhouette's outline as points with normals, and the search for the one that is most like a given point.
#pragma once

#include <bit>
#include <perfcap/core/simd.hpp>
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
    /// From 0 for a guess to 1.
    float sureness = 1;
};

namespace detail {

/// The moments of the cells around the gap between the middle one and its neighbour along `axis`, in half cells.
struct NormalStencil {
    static constexpr int reach = 3;
    static constexpr int side = 8;

    std::array<std::array<std::int16_t, std::size_t{side} * side>, 2> moments{};

    constexpr explicit NormalStencil(int axis) {
        for (int i = 0; i < side * side; ++i) {
            const std::array offset{2 * (i % side - reach) - (1 - axis), 2 * (i / side - reach) - axis};
            const int weight = std::max(48 - offset[0] * offset[0] - offset[1] * offset[1], 0);
            for (int k = 0; k < 2; ++k) moments[k][i] = static_cast<std::int16_t>(weight * offset[k]);
        }
    }
};

/// Away from the subject's mass around the gap between cell (x, y) and its right or lower neighbour.
[[nodiscard]] inline Vector2f outline_normal(MaskView mask, int x, int y, int axis) {
    constexpr int side = NormalStencil::side;
    static constexpr std::array stencils{NormalStencil(0), NormalStencil(1)};
    const int left = x - NormalStencil::reach;
    std::array<std::uint8_t, std::size_t{side} * side> cells{};
    for (std::ptrdiff_t k = 0; k < side; ++k) {
        const std::uint8_t* row =
            mask.row(std::clamp(y - NormalStencil::reach + static_cast<int>(k), 0, mask.height - 1));
        if (left >= 0 && left + side <= mask.width) {
            std::memcpy(&cells[k * side], row + left, side);
        } else {
            for (int i = 0; i < side; ++i) cells[k * side + i] = row[std::clamp(left + i, 0, mask.width - 1)];
        }
    }
    std::array<int, 2> mass{};
    for (int i = 0; i < side * side; ++i) {
        const std::int16_t subject = cells[i] != 0 ? 1 : 0;
        mass[0] += subject * stencils[axis].moments[0][i];
        mass[1] += subject * stencils[axis].moments[1][i];
    }
    return position(-mass[0], -mass[1]).normalized();
}

}  // namespace detail

/// The outline where it crosses every `spacing`th row, if it is steep, or column, if it is shallow; from the top down.
inline void trace_outline(MaskView mask, const Window& window, int spacing, std::vector<OutlinePoint>& points) {
    points.clear();
    const auto cross = [&](int x, int y, int axis) {
        const Eigen::Vector2i other(x + 1 - axis, y + axis);
        const bool leaves = mask(x, y) != 0;
        const Vector2f normal = detail::outline_normal(mask, x, y, axis);
        const float squareness = leaves ? normal[axis] : -normal[axis];
        if (squareness < 0.7F) return;
        points.push_back({window.to_pixel(position(x + other.x(), y + other.y()) / 2), normal,
                          static_cast<float>(spacing * window.step) / squareness,
                          leaves ? Eigen::Vector2i(x, y) : other});
    };
    const int width = mask.width;
    detail::LocalBuffer<std::uint8_t, 4400> buffer(width);
    std::uint8_t* differs = buffer.data();
    for (int y = 0; y < mask.height && width > 0; ++y) {
        const std::uint8_t* row = mask.row(y);
        for (int x = 0; y % spacing == 0 && (x = detail::end_of_run(row, x, width, row[x] != 0)) < width;)
            cross(x - 1, y, 0);
        const std::uint8_t* next = mask.row(std::min(y + 1, mask.height - 1));
        for (int x = 0; x < width; ++x) differs[x] = (row[x] != 0) != (next[x] != 0) ? 1 : 0;
        for (int x = 0; (x = detail::end_of_run(differs, x, width, false)) < width; ++x) {
            if (x % spacing == 0) cross(x, y, 1);
        }
    }
}

[[nodiscard]] inline std::vector<OutlinePoint> trace_outline(MaskView mask, const Window& window, int spacing) {
    std::vector<OutlinePoint> points;
    trace_outline(mask, window, spacing, points);
    return points;
}

/// Outline points, searched by place and direction together.
class Outline {
public:
    /// Normals that differ by 60 degrees count as `turn_cost` pixels of distance.
    explicit Outline(std::vector<OutlinePoint> points = {}, float turn_cost = 1) : points_(std::move(points)) {
        std::ranges::sort(points_, {}, [](const OutlinePoint& point) { return point.pixel.y(); });
        index(turn_cost);
    }

    /// Becomes the outline that `trace_outline` finds.
    void trace(MaskView mask, const Window& window, int spacing, float turn_cost) {
        // About what a body's outline has.
        detail::keep_room(points_, 4 * static_cast<std::size_t>((mask.width + mask.height) / spacing));
        trace_outline(mask, window, spacing, points_);
        index(turn_cost);
    }

    /// Sets each point's sureness to `sureness_of(point)`.
    template <std::invocable<const OutlinePoint&> Rate>
    void rate(const Rate& sureness_of) {
        for (OutlinePoint& point : points_) point.sureness = sureness_of(point);
    }

    /// From the top down.
    [[nodiscard]] std::span<const OutlinePoint> points() const { return points_; }

    /// Needs an outline that is not empty. Batches of points are tried upwards and downwards from the point's height,
    /// until height alone rules the rest out.
    [[nodiscard, gnu::flatten]] const OutlinePoint& most_like(const OutlinePoint& point) const {
        using detail::Floats;
        constexpr int lanes = detail::float_lanes;
        const std::array<float, 4> key = key_of(point);
        const float* heights = keys_.row(1);
        Floats least(std::numeric_limits<float>::max());
        Floats found(0);
        const auto try_batch = [&](int first) {
            Floats squared(0);
            for (int k = 0; k < 4; ++k) {
                const Floats gap = detail::load(&keys_(first, k)) - key[k];
                squared += gap * gap;
            }
            found = xsimd::select(squared < least, detail::lane_numbers() + static_cast<float>(first), found);
            least = xsimd::min(squared, least);
        };
        const auto within_reach = [&](float gap) { return xsimd::all(least > Floats(gap * gap)); };
        int middle = 0;
        for (int first = lanes; first < keys_.width(); first += lanes) middle += heights[first] < key[1] ? lanes : 0;
        try_batch(middle);
        for (int first = middle + lanes; first < keys_.width() && within_reach(heights[first] - key[1]); first += lanes)
            try_batch(first);
        for (int end = middle; end > 0 && within_reach(heights[end - 1] - key[1]); end -= lanes) try_batch(end - lanes);
        const auto distances = detail::spilled(least);
        const auto indices = detail::spilled(found);
        // Distances are not negative, so their bits order them, and the lowest index wins a tie.
        std::uint64_t best = std::numeric_limits<std::uint64_t>::max();
        for (int k = 0; k < lanes; ++k) {
            best = std::min(best, std::uint64_t{std::bit_cast<std::uint32_t>(distances[k])} << 32U |
                                      static_cast<std::uint32_t>(static_cast<int>(indices[k])));
        }
        return points_[static_cast<std::uint32_t>(best)];
    }

private:
    [[nodiscard]] std::array<float, 4> key_of(const OutlinePoint& point) const {
        return {point.pixel.x(), point.pixel.y(), turn_cost_ * point.normal.x(), turn_cost_ * point.normal.y()};
    }

    void index(float turn_cost) {
        turn_cost_ = turn_cost;
        keys_.assign(detail::whole_batches(count_of(points_)), 4, std::numeric_limits<float>::infinity());
        for (int i = 0; i < count_of(points_); ++i) {
            const std::array<float, 4> key = key_of(points_[i]);
            for (int k = 0; k < 4; ++k) keys_(i, k) = key[k];
        }
    }

    std::vector<OutlinePoint> points_;
    float turn_cost_ = 1;
    /// A row for each part of the keys.
    Image<float> keys_;
};

}  // namespace perfcap
