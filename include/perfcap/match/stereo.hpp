// Dense stereo from coarse to fine, after Beeler et al. (2010).
//
//     a thumbnail finds the range -> the largest image that is affordable is searched through all of it
//     -> each finer level inherits, matches its depth edges again, checks, and refines
#pragma once

#include <perfcap/image/window.hpp>
#include <perfcap/match/semi_global.hpp>
#include <perfcap/match/stereo_refinement.hpp>

namespace perfcap {

struct StereoOptions {
    /// Empty to find it.
    std::optional<DisparityRange> range;
    /// The full search may visit this many pairs of a pixel and a disparity.
    double search_budget = 2e7;
    /// The images are halved at least this often for it. Once is safer where they are plain and noisy.
    int search_level = 0;
    SemiGlobalOptions search;
    /// Surfaces of fewer pixels than this are dropped; it halves with each level.
    int speckle_area = 100;
    /// The refinement of the level that is searched, and of each finer one.
    StereoRefinementOptions refinement{.rounds = 1, .edge = 0.7F, .noise = 2};
    StereoRefinementOptions fine_refinement{.smoothing = 3, .window = 5};
    float shading_sigma = 2.5F;
};

namespace detail {

/// Gives `right` the mean and spread of `left` where `map` pairs them. In a plain scene the means decide the gain.
inline void match_gain(const Image<float>& left, Pyramid& right, const DisparityMap& map, int level) {
    Eigen::Matrix<double, 5, 1> sums = Eigen::Matrix<double, 5, 1>::Zero();
    for (int y = 0; y < left.height(); ++y) {
        for (int x = 0; x < left.width(); ++x) {
            if (map.valid(x, y) == 0) continue;
            const double a = left(x, y);
            const double b = sample(right[level].view(), position(x, y) - Vector2f(map.values(x, y), 0));
            sums += Eigen::Matrix<double, 5, 1>(1, a, b, a * a, b * b);
        }
    }
    if (sums[0] == 0) return;
    sums /= sums[0];
    const auto gain = static_cast<float>(
        std::sqrt((sums[3] - 0.97 * sums[1] * sums[1] + 1) / (sums[4] - 0.97 * sums[2] * sums[2] + 1)));
    const auto offset = static_cast<float>(sums[1] - gain * sums[2]);
    for (Image<float>& image : right) {
        for (float& value : image.pixels()) value = gain * value + offset;
    }
}

inline void check_matches(DisparityMap& map, int speckle_area) {
    check_smoothness(map, 1.5F);
    if (speckle_area > 0) remove_speckles(map, 1, speckle_area);
    check_ordering(map, 1.5F);
}

/// Of the valid values but the rarest, with a margin, in pixels that are `scale` times smaller.
[[nodiscard]] inline DisparityRange range_of(const DisparityMap& map, int scale) {
    std::vector<float> values;
    for (std::size_t i = 0; i < map.values.pixels().size(); ++i) {
        if (map.valid.pixels()[i] != 0) values.push_back(map.values.pixels()[i]);
    }
    if (values.empty()) return {};
    std::ranges::sort(values);
    const float least = values[values.size() / 500];
    const float most = values[values.size() - 1 - values.size() / 500];
    const float margin = 1.5F + 0.1F * (most - least);
    return {static_cast<int>((least - margin) * static_cast<float>(scale)),
            static_cast<int>((most + margin) * static_cast<float>(scale))};
}

/// The normalised cross-correlation of 5 x 5 pixels.
[[nodiscard]] inline float correlation_at(const Image<float>& left, const Image<float>& right, int x, int y,
                                          float disparity) {
    const int match = x - static_cast<int>(std::lrint(disparity));
    if (!left.contains(std::min(x, match) - 2, y - 2) || !left.contains(std::max(x, match) + 2, y + 2)) return 0;
    Vector3f sums = Vector3f::Zero();
    for (int v = y - 2; v <= y + 2; ++v) {
        for (int k = -2; k <= 2; ++k) {
            const float a = left(x + k, v);
            const float b = right(match + k, v);
            sums += Vector3f(a * b, a * a, b * b);
        }
    }
    return sums[0] / std::sqrt((sums[1] + 10) * (sums[2] + 10));
}

/// At a depth edge, a pixel takes whichever coarse neighbour's disparity matches best, and elsewhere their mean.
template <Executor Exec>
[[nodiscard]] DisparityMap inherit(const DisparityMap& coarse, const Image<float>& left, const Image<float>& right,
                                   const Exec& executor) {
    constexpr float edge = 2;
    DisparityMap map{{left.width(), left.height()}, {left.width(), left.height()}};
    const auto above = [&](int x, int y) {
        return 2 *
               coarse.values(std::clamp(x, 0, coarse.values.width() - 1), std::clamp(y, 0, coarse.values.height() - 1));
    };
    for_each_row(executor, left.height(), [&](int y) {
        for (int x = 0; x < left.width(); ++x) {
            const Eigen::Array4f near(above(x / 2, y / 2), above((x + 1) / 2, y / 2), above(x / 2, (y + 1) / 2),
                                      above((x + 1) / 2, (y + 1) / 2));
            const Eigen::Array4f far(above(x / 2 - 1, y / 2), above(x / 2 + 2, y / 2), above(x / 2, y / 2 - 1),
                                     above(x / 2, y / 2 + 2));
            map.valid(x, y) = coarse.valid(x / 2, y / 2);
            map.values(x, y) = near.mean();
            const float least = near.min(far).minCoeff();
            const float most = near.max(far).maxCoeff();
            if (most - least < 3 * edge) continue;
            float best = correlation_at(left, right, x, y, near[0]) + 0.15F;
            if (near.maxCoeff() - near.minCoeff() > edge) map.values(x, y) = near[0];
            for (const float candidate : {least, most}) {
                const float score =
                    std::abs(candidate - near[0]) > edge ? correlation_at(left, right, x, y, candidate) : -1;
                if (score > best) std::tie(best, map.values(x, y)) = std::pair(score, candidate);
            }
        }
    });
    return map;
}

}  // namespace detail

struct StereoMatch {
    /// Invalid pixels hold guesses.
    DisparityMap map;
    /// How alike the images are around each pixel's match, up to 1. It is near 0 where they are plain.
    Image<float> correlation;
};

/// The images are rectified, of one size and at least 16 pixels a side, with grey levels from 0 to 255.
template <Executor Exec = Serial>
[[nodiscard]] StereoMatch match_stereo(const Image<float>& left, const Image<float>& right,
                                       const StereoOptions& options = {}, const Exec& executor = Exec()) {
    constexpr int thumbnail_pixels = 16000;
    int top = 0;
    while ((left.width() >> top) * (left.height() >> top) > thumbnail_pixels && (left.width() >> top) > 32) ++top;
    std::array<Pyramid, 2> levels;
    executor.for_each(2, [&](int i) { levels[i] = make_pyramid(i == 0 ? left : right, top + 1); });

    SemiGlobalOptions any_gain = options.search;
    any_gain.level_cost = any_gain.most_level_cost = 0;
    const int reach = 3 * levels[0][top].width() / 4;
    DisparityMap map = search_disparities(levels[0][top], levels[1][top], {-reach, reach}, any_gain, executor);
    detail::check_matches(map, options.speckle_area / 3);
    detail::match_gain(levels[0][top], levels[1], map, top);
    const DisparityRange range = options.range.value_or(detail::range_of(map, 1 << top));

    int level = std::min(options.search_level, top);
    while (level < top &&
           count_of(levels[0][level].pixels()) * (((range.most - range.least) >> level) + 8.0) > options.search_budget)
        ++level;
    map = search_disparities(levels[0][level], levels[1][level], {range.least >> level, range.most >> level},
                             options.search, executor);
    for (const int searched = level;; --level) {
        const Image<float> ours = high_pass(std::move(levels[0][level]), options.shading_sigma, executor);
        const Image<float> theirs = high_pass(std::move(levels[1][level]), options.shading_sigma, executor);
        if (level < searched) map = detail::inherit(map, ours, theirs, executor);
        detail::check_matches(map, level == searched ? options.speckle_area >> searched : 0);
        fill_gaps(map);
        const StereoRefinementOptions& refinement = level == searched ? options.refinement : options.fine_refinement;
        refine_disparities(map, ours, theirs, refinement, executor);
        if (level > 0) continue;
        Image<float> warped(ours.width(), ours.height());
        detail::for_each_row(executor, ours.height(),
                             [&](int y) { detail::warp_row(theirs, map.values.row(y), y, warped.row(y)); });
        return {std::move(map), local_correlation(std::move(warped), ours, refinement.window, 0.5F, executor)};
    }
}

}  // namespace perfcap
