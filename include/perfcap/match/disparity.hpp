// Disparity maps, and the checks of Beeler et al. (2010) on them. In a rectified pair, the left image's pixel (x, y)
// with disparity d is seen at (x - d, y) in the right. Nearer surfaces have larger d, which may be negative.
#pragma once

#include <perfcap/core/partition.hpp>
#include <perfcap/image/filter.hpp>

namespace perfcap {

struct DisparityMap {
    Image<float> values;
    /// 0 where the value is a guess.
    Mask valid;
};

/// The smoothness check: more than half of a pixel's neighbours must be within `tolerance` of it.
inline void check_smoothness(DisparityMap& map, float tolerance) {
    const int width = map.values.width();
    std::vector<int> agreeing(width);
    for (int y = 1; y + 1 < map.values.height(); ++y) {
        std::ranges::fill(agreeing, 0);
        const float* row = map.values.row(y);
        for (int k = 0; k < 9; ++k) {
            const float* near = map.values.row(y + k / 3 - 1);
            for (int x = 1; x + 1 < width; ++x)
                agreeing[x] += std::abs(near[x + k % 3 - 1] - row[x]) <= tolerance ? 1 : 0;
        }
        for (int x = 1; x + 1 < width; ++x) {
            if (agreeing[x] < 5) map.valid(x, y) = 0;
        }
    }
}

/// The ordering check: a match must lie in the right image, and not to the right of those of later pixels. Such a
/// pixel is hidden there, so this also keeps two surfaces from claiming one place. A surface hides no more pixels than
/// it has, or one false match would take the rest of its row with it.
inline void check_ordering(DisparityMap& map, float tolerance) {
    const int width = map.values.width();
    for (int y = 0; y < map.values.height(); ++y) {
        float limit = 0;
        float hider = 0;
        int hider_pixels = 0;
        for (int x = width - 1; x >= 0; --x) {
            const float match = static_cast<float>(x) - map.values(x, y);
            if (match < -0.5F || match > static_cast<float>(width) - 0.5F) map.valid(x, y) = 0;
            if (map.valid(x, y) == 0) continue;
            if (hider_pixels > 0 && match > limit + tolerance) {
                map.valid(x, y) = 0;
                --hider_pixels;
                continue;
            }
            limit = hider_pixels > 0 ? std::min(limit, match) : match;
            hider_pixels = map.values(x, y) > hider + 4 * tolerance ? 1 : hider_pixels + 1;
            hider = map.values(x, y);
        }
    }
}

/// Numbers the stretches of valid pixels in which neighbours differ by at most `step`. The others get -1.
[[nodiscard]] inline Image<int> label_surfaces(const DisparityMap& map, float step) {
    Image<int> labels(map.values.width(), map.values.height(), -1);
    const auto joined = [&](int x, int y, int u, int v) {
        return u >= 0 && v >= 0 && map.valid(x, y) != 0 && map.valid(u, v) != 0 &&
               std::abs(map.values(x, y) - map.values(u, v)) <= step;
    };
    int runs = 0;
    for (int y = 0; y < labels.height(); ++y) {
        for (int x = 0; x < labels.width(); ++x) {
            if (map.valid(x, y) != 0) labels(x, y) = joined(x, y, x - 1, y) ? labels(x - 1, y) : runs++;
        }
    }
    detail::Partition surfaces(runs);
    for (int y = 1; y < labels.height(); ++y) {
        for (int x = 0; x < labels.width(); ++x) {
            if (joined(x, y, x, y - 1)) surfaces.join(labels(x, y), labels(x, y - 1));
        }
    }
    for (int& label : labels.pixels()) label = label < 0 ? -1 : surfaces.leader(label);
    return labels;
}

/// Drops the surfaces of fewer than `area` pixels.
inline void remove_speckles(DisparityMap& map, float step, int area) {
    const Image<int> labels = label_surfaces(map, step);
    std::vector<int> areas(labels.pixels().size() + 1);
    for (const int label : labels.pixels()) ++areas[label + 1];
    for (std::size_t i = 0; i < labels.pixels().size(); ++i) {
        if (areas[labels.pixels()[i] + 1] < area) map.valid.pixels()[i] = 0;
    }
}

namespace detail {

/// The slope of the surface that starts at a valid pixel and runs to the right; 0 if it is short or no straight line.
[[nodiscard]] inline float slope_from(const DisparityMap& map, int first, int y) {
    const int length = map.values.width() / 7;
    Eigen::Matrix3f moments = Eigen::Matrix3f::Zero();
    float last = map.values(first, y);
    for (int x = first; x < std::min(first + length, map.values.width()); ++x) {
        if (map.valid(x, y) == 0) continue;
        if (std::abs(map.values(x, y) - std::exchange(last, map.values(x, y))) > 1.5F) break;
        const Vector3f term(1, static_cast<float>(x - first), last - map.values(first, y));
        moments += term * term.transpose();
    }
    if (moments(0, 0) < static_cast<float>(length) / 4 + 2) return 0;
    const Eigen::Matrix3f spread = (moments - moments.col(0) * moments.row(0) / moments(0, 0)) / moments(0, 0);
    const float slope = spread(1, 2) / spread(1, 1);
    return spread(2, 2) - slope * spread(1, 2) < 0.15F ? slope : 0;
}

/// Fills pixels `begin` to `end` - 1, after a valid one. A gap between two surfaces belongs to the further one, which
/// was hidden.
inline void bridge_gap(float* row, int begin, int end, float right) {
    constexpr float steepest = 0.25F;
    const float left = row[begin - 1];
    const float slope = (right - left) / static_cast<float>(end - begin + 1);
    for (int x = begin; x < end; ++x)
        row[x] = std::abs(slope) < steepest ? left + slope * static_cast<float>(x + 1 - begin) : std::min(left, right);
}

}  // namespace detail

/// Guesses each invalid value from its row.
inline void fill_gaps(DisparityMap& map) {
    const int width = map.values.width();
    for (int y = 0; y < map.values.height(); ++y) {
        float* row = map.values.row(y);
        for (int end = 0, begin = 0; end <= width; ++end) {
            if (end < width && map.valid(end, y) == 0) continue;
            if (end - begin == width && y > 0) std::copy_n(map.values.row(y - 1), width, row);
            if (begin == 0 && end > 0 && end < width) {
                const float slope = detail::slope_from(map, end, y);
                for (int x = 0; x < end; ++x)
                    row[x] = row[end] - slope * static_cast<float>(std::min(end - x, width / 7));
            } else if (begin > 0 && end > begin) {
                detail::bridge_gap(row, begin, end, row[end < width ? end : begin - 1]);
            }
            begin = end + 1;
        }
    }
}

}  // namespace perfcap
