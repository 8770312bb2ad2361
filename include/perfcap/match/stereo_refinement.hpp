// Sub-pixel disparities, after Beeler et al. (2010): smoothing that stops at depth edges takes turns with a
// photometric step. The step is taken on the warped right image, so its windows follow slanted and curved surfaces.
#pragma once

#include <perfcap/match/disparity.hpp>

namespace perfcap {

struct StereoRefinementOptions {
    int rounds = 3;
    /// The sigmas of the smoothing and of the photometric window, in pixels.
    float smoothing = 2;
    float window = 2;
    /// Smoothing leaves out pairs of neighbours that bend by more than this many pixels of disparity.
    float edge = 1.5F;
    /// Slopes well under this many grey levels a pixel move nothing, and those over `contrast` count no more.
    float noise = 0.5F;
    float contrast = 8;
};

namespace detail {

template <Executor Exec, std::invocable<int> Visit>
void for_each_row(const Exec& executor, int rows, const Visit& visit) {
    constexpr int band = 32;
    executor.for_each((rows + band - 1) / band, [&](int part) {
        for (int y = part * band; y < std::min((part + 1) * band, rows); ++y) visit(y);
    });
}

/// Neighbours count in opposite pairs, so a plane stays a plane right up to its edge. `row` has `radius` rows on either
/// side, unless it is smoothed `across`.
inline void smooth_row(const float* row, int width, bool across, int radius, float sigma, float edge, float* target) {
    std::vector<float> sums(width);
    std::vector<float> weights(width, 1);
    for (int k = 1; k <= radius; ++k) {
        const float tap = 2 * std::exp(-static_cast<float>(k * k) / (2 * sigma * sigma));
        const int step = across ? k : k * width;
        for (int x = across ? k : 0, end = across ? width - k : width; x < end; ++x) {
            const float bend = (row[x - step] + row[x + step]) / 2 - row[x];
            const float weight = std::abs(bend) < edge ? tap : 0;
            sums[x] += weight * bend;
            weights[x] += weight;
        }
    }
    for (int x = 0; x < width; ++x) target[x] = row[x] + sums[x] / weights[x];
}

template <Executor Exec>
void smooth_within_surfaces(Image<float>& values, float sigma, float edge, const Exec& executor) {
    const int radius = static_cast<int>(std::ceil(2.2F * sigma));
    Image<float> result = values;
    for (const bool across : {true, false}) {
        for_each_row(executor, values.height(), [&](int y) {
            smooth_row(values.row(y), values.width(), across,
                       across ? radius : std::min({radius, y, values.height() - 1 - y}), sigma, edge, result.row(y));
        });
        std::swap(values, result);
    }
}

/// One row of the right image as the left camera would see it, by cubic convolution.
inline void warp_row(const Image<float>& right, const float* disparities, int y, float* target) {
    const float* row = right.row(y);
    const auto last = static_cast<float>(right.width()) - 2.001F;
    for (int x = 0; x < right.width(); ++x) {
        const float at = std::clamp(static_cast<float>(x) - disparities[x], 1.F, last);
        const int i = static_cast<int>(at);
        const float t = at - static_cast<float>(i);
        const float a = row[i - 1];
        const float b = row[i];
        const float c = row[i + 1];
        const float d = row[i + 2];
        target[x] = b + t / 2 * (c - a + t * (2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a)));
    }
}

}  // namespace detail

/// What is left of an image without its shading, which differs between cameras.
template <Executor Exec = Serial>
[[nodiscard]] Image<float> high_pass(Image<float> image, float sigma, const Exec& executor = Exec()) {
    const Image<float> shading = gaussian_blur(image, sigma, executor);
    std::ranges::transform(image.pixels(), shading.pixels(), image.pixels().begin(), std::minus());
    return image;
}

/// The images are high-passed, and at least four pixels wide.
template <Executor Exec = Serial>
void refine_disparities(DisparityMap& map, const Image<float>& left, const Image<float>& right,
                        const StereoRefinementOptions& options = {}, const Exec& executor = Exec()) {
    const int width = left.width();
    const float scale = 1 / (options.contrast * options.contrast);
    Image<float> pulls(width, left.height());
    Image<float> stiffness = pulls;
    for (int round = 0; round < options.rounds; ++round) {
        detail::smooth_within_surfaces(map.values, options.smoothing, options.edge, executor);
        detail::for_each_row(executor, left.height(), [&](int y) {
            std::vector<float> warped(width);
            detail::warp_row(right, map.values.row(y), y, warped.data());
            const float* own = left.row(y);
            const std::uint8_t* valid = map.valid.row(y);
            float* pull = pulls.row(y);
            float* stiff = stiffness.row(y);
            for (int x = 1; x + 1 < width; ++x) {
                const float ours = (own[x + 1] - own[x - 1]) / 2;
                const float slope = (ours + (warped[x + 1] - warped[x - 1]) / 2) / 2;
                const float residual = warped[x] - own[x];
                const float weight =
                    static_cast<float>(valid[x]) / 255 / (1 + scale * (slope * slope + 2 * residual * residual));
                pull[x] = weight * slope * residual;
                stiff[x] = weight * slope * slope;
            }
        });
        const Image<float> pull = gaussian_blur(pulls, options.window, executor);
        const Image<float> stiff = gaussian_blur(stiffness, options.window, executor);
        const float floor = options.noise * options.noise;
        const std::span<float> values = map.values.pixels();
        for (std::size_t i = 0; i < values.size(); ++i)
            values[i] += std::clamp(pull.pixels()[i] / (stiff.pixels()[i] + floor), -1.F, 1.F);
    }
}

/// The normalised cross-correlation of two high-passed images around each pixel. Contrast under `noise` grey levels
/// correlates with nothing.
template <Executor Exec = Serial>
[[nodiscard]] Image<float> local_correlation(Image<float> a, const Image<float>& b, float sigma, float noise,
                                             const Exec& executor = Exec()) {
    Image<float> energy = a;
    for (std::size_t i = 0; i < a.pixels().size(); ++i) {
        energy.pixels()[i] = (a.pixels()[i] * a.pixels()[i] + b.pixels()[i] * b.pixels()[i]) / 2;
        a.pixels()[i] *= b.pixels()[i];
    }
    a = gaussian_blur(a, sigma, executor);
    energy = gaussian_blur(energy, sigma, executor);
    for (std::size_t i = 0; i < a.pixels().size(); ++i) a.pixels()[i] /= energy.pixels()[i] + noise * noise;
    return a;
}

}  // namespace perfcap
