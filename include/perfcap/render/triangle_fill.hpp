// The rasteriser's inner loops. Most triangles are a few cells large and half face away, so they are set up side by
// side in batches, and only those that may cover a cell's centre are filled.
#pragma once

#include <perfcap/core/simd.hpp>
#include <perfcap/image/image.hpp>
#include <perfcap/mesh/mesh.hpp>

namespace perfcap::detail {

/// In cells. `nearness` is the inverse depth, and 0 where there is no projection.
struct ScreenPoint {
    float x;
    float y;
    float nearness;
};

/// For each cell, the nearest triangle and its inverse depth.
class DepthBuffer {
public:
    static constexpr float none = -1;

    /// Rows are whole batches, and a spare one lets them be filled in pairs.
    void clear(int width, int height) {
        last_ = {static_cast<float>(width - 1), static_cast<float>(height - 1)};
        ids_.assign(whole_batches(width), height + 1, none);
        nearness_.assign(whole_batches(width), height + 1, 0);
    }

    /// As floats, to be chosen in the same batch as the depth. They are exact up to 16 million triangles.
    [[nodiscard]] const Image<float>& ids() const { return ids_; }
    [[nodiscard]] const Image<float>& nearness() const { return nearness_; }

    [[gnu::flatten, gnu::noinline]] void fill(std::span<const ScreenPoint> points, std::span<const Triangle> triangles,
                                              bool both_sides) {
        Corners corners{};
        Setups setups;
        for (int first = 0; first < count_of(triangles); first += chunk) {
            const int count = std::min(chunk, count_of(triangles) - first);
            for (int i = 0; i < count; ++i) {
                const auto take = [&](int k) {
                    const ScreenPoint& point = points[triangles[first + i][k]];
                    corners.x[k][i] = point.x;
                    corners.y[k][i] = point.y;
                    corners.nearness[k][i] = point.nearness;
                };
                take(0);
                take(1);
                take(2);
            }
            for (int i = 0; i < count; i += float_lanes) set_up(corners, i, both_sides, setups);
            std::array<int, chunk> kept;
            int total = 0;
            for (int i = 0; i < count; ++i) {
                kept[total] = i;
                total += setups.rows[i] > 0 ? 1 : 0;
            }
            for (int k = 0; k < total; ++k) fill_triangle(setups, kept[k], static_cast<float>(first + kept[k]));
        }
    }

private:
    static constexpr int chunk = 256;
    using Column = std::array<float, chunk>;

    struct Corners {
        std::array<Column, 3> x, y, nearness;
    };

    /// A value at the first cell of a triangle's box, and its growth from cell to cell.
    struct Ramp {
        Column start, across, down;
    };

    struct Setups {
        /// The box of cells; it has no rows if the triangle is left out.
        Column left, right, top, rows;
        /// Two of the three barycentric weights, and the inverse depth.
        Ramp u, v, nearness;
    };

    void set_up(const Corners& corners, int i, bool both_sides, Setups& setups) const {
        using xsimd::max, xsimd::min;
        const auto at = [i](const std::array<Column, 3>& of) {
            return std::array{load(&of[0][i]), load(&of[1][i]), load(&of[2][i])};
        };
        const auto least = [](const std::array<Floats, 3>& of) { return min(min(of[0], of[1]), of[2]); };
        const auto most = [](const std::array<Floats, 3>& of) { return max(max(of[0], of[1]), of[2]); };
        const std::array x = at(corners.x);
        const std::array y = at(corners.y);
        const std::array z = at(corners.nearness);
        const Floats left = xsimd::ceil(max(least(x), Floats(0)));
        const Floats top = xsimd::ceil(max(least(y), Floats(0)));
        const Floats right = xsimd::floor(min(most(x), Floats(last_[0])));
        const Floats rows = xsimd::floor(min(most(y), Floats(last_[1]))) - top + 1.F;
        const auto edge = [&](int a, int b, const Floats& at_x, const Floats& at_y) {
            return (y[a] - at_y) * (x[b] - at_x) - (x[a] - at_x) * (y[b] - at_y);
        };
        const Floats area = edge(0, 1, x[2], y[2]);
        const auto drawn =
            ((both_sides ? xsimd::abs(area) : area) > Floats(0)) & (least(z) > Floats(0)) & (left <= right);
        left.store_unaligned(&setups.left[i]);
        right.store_unaligned(&setups.right[i]);
        top.store_unaligned(&setups.top[i]);
        xsimd::select(drawn, rows, Floats(0)).store_unaligned(&setups.rows[i]);
        const Floats scale = 1.F / area;
        const auto store = [&](Column Ramp::* part, const Floats& u, const Floats& v, const Floats& base) {
            u.store_unaligned(&(setups.u.*part)[i]);
            v.store_unaligned(&(setups.v.*part)[i]);
            (base + u * (z[0] - z[2]) + v * (z[1] - z[2])).store_unaligned(&(setups.nearness.*part)[i]);
        };
        store(&Ramp::start, edge(1, 2, left, top) * scale, edge(2, 0, left, top) * scale, z[2]);
        store(&Ramp::across, (y[2] - y[1]) * scale, (y[0] - y[2]) * scale, Floats(0));
        store(&Ramp::down, (x[1] - x[2]) * scale, (x[2] - x[0]) * scale, Floats(0));
    }

    void fill_triangle(const Setups& setups, int i, float id) {
        // A shared edge is rounded differently in its two triangles; this overlap keeps it from cracking.
        const Floats slack(-1e-4F);
        const int left = static_cast<int>(setups.left[i]);
        const int right = static_cast<int>(setups.right[i]);
        const int rows = static_cast<int>(setups.rows[i]);
        const std::ptrdiff_t stride = ids_.width();
        float* const first_ids = ids_.row(static_cast<int>(setups.top[i]));
        float* const first_nearness = nearness_.row(static_cast<int>(setups.top[i]));
        // Batches start at multiples of their length: reading one that straddles two recent writes would stall.
        for (int x = left & -float_lanes; x <= right; x += float_lanes) {
            const Floats offset = lane_numbers() + static_cast<float>(x - left);
            Floats u = setups.u.start[i] + offset * setups.u.across[i];
            Floats v = setups.v.start[i] + offset * setups.v.across[i];
            Floats here = setups.nearness.start[i] + offset * setups.nearness.across[i];
            const auto fill_row = [&](std::ptrdiff_t at) {
                const Floats before = load(first_nearness + at);
                const auto wins = (xsimd::min(xsimd::min(u, v), 1.F - u - v) > slack) & (here > before);
                xsimd::select(wins, here, before).store_unaligned(first_nearness + at);
                xsimd::select(wins, Floats(id), load(first_ids + at)).store_unaligned(first_ids + at);
                u += setups.u.down[i];
                v += setups.v.down[i];
                here += setups.nearness.down[i];
            };
            for (int y = 0; y < rows; y += 2) {
                fill_row(y * stride + x);
                fill_row((y + 1) * stride + x);
            }
        }
    }

    std::array<float, 2> last_{};
    Image<float> ids_;
    Image<float> nearness_;
};

}  // namespace perfcap::detail
