// Sub-pixel disparities, after Beeler et al. (2010): smoothing that stops at depth edges takes turns with a
// photometric step. The step is taken on the warped right image, so its windows follow slanted and curved surfaces.
#pragma once

#include <perfcap/match/disparity.hpp>
#include <perfcap/match/warp.hpp>
#include <perfcap/match/window_ratio.hpp>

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

/// One batch of the smoothing, along the axis on which neighbours are `step` apart. They count in opposite pairs, so a
/// plane stays a plane right up to its edge. A pair with an infinite value is left out.
[[nodiscard]] inline Floats smooth_batch(const float* centre, std::ptrdiff_t step, std::span<const float> taps,
                                         float edge) {
    const Floats own = load(centre);
    const Floats twice = own + own;
    const Floats most(2 * edge);
    Floats sum(0);
    Floats weights(1);
    std::ptrdiff_t reach = step;
    for (const float tap : taps) {
        const Floats bend = load(centre - reach) + load(centre + reach) - twice;
        const Lanes nearby = xsimd::abs(bend) < most;
        sum = xsimd::select(nearby, sum + tap * bend, sum);
        weights = xsimd::select(nearby, weights + 2 * tap, weights);
        reach += step;
    }
    return own + sum / weights;
}

/// `scratch` is overwritten.
template <Executor Exec>
void smooth_within_surfaces(Image<float>& values, float sigma, float edge, Image<float>& scratch,
                            const Exec& executor) {
    const int width = values.width();
    const int height = values.height();
    const int radius = static_cast<int>(std::ceil(2.2F * sigma));
    std::vector<float> taps(radius);
    for (int k = 1; k <= radius; ++k) taps[k - 1] = std::exp(-static_cast<float>(k * k) / (2 * sigma * sigma));
    const int stride = whole_batches(width);
    scratch.resize(stride, height);
    for_each_piece(executor, height, band_rows, [&](int begin, int end) {
        std::vector<float> line(stride + 2 * radius, std::numeric_limits<float>::infinity());
        for (int y = begin; y < end; ++y) {
            std::copy_n(values.row(y), width, &line[radius]);
            fill_row(scratch.row(y), stride, [&](int x) { return smooth_batch(&line[radius + x], 1, taps, edge); });
        }
    });
    for_each_row(executor, height, [&](int y) {
        const auto within = std::span<const float>(taps).first(std::min({radius, y, height - 1 - y}));
        const float* row = scratch.row(y);
        fill_row(values.row(y), width, [&](int x) { return smooth_batch(row + x, stride, within, edge); });
    });
}

/// Calls `visit(y, warped)` with each row of the right image as the left camera would see it.
template <Executor Exec, std::invocable<int, const float*> Visit>
void for_each_warped_row(const Image<float>& right, const Image<float>& disparities, const Exec& executor,
                         const Visit& visit) {
    for_each_piece(executor, right.height(), band_rows, [&](int begin, int end) {
        RowWarp warp(right.width());
        std::vector<float> warped(right.width());
        for (int y = begin; y < end; ++y) {
            warp(right.row(y), disparities.row(y), warped.data());
            visit(y, warped.data());
        }
    });
}

/// Replaces each pixel of `image` by `change(pixel, other's pixel)`.
template <Executor Exec, std::invocable<float, float> Change>
void combine(Image<float>& image, const Image<float>& other, const Exec& executor, const Change& change) {
    for_each_row(executor, image.height(), [&](int y) {
        std::transform(image.row(y), image.row(y) + image.width(), other.row(y), image.row(y), change);
    });
}

/// One row's terms of the photometric step.
inline void weigh_row(const float* own, const float* warped, const std::uint8_t* valid, int width, float contrast,
                      float* pull, float* stiff) {
    const float scale = 1 / (contrast * contrast);
    // The flags go through the output, since bytes may alias the rest.
    for (int x = 0; x < width; ++x) stiff[x] = static_cast<float>(valid[x]) * (1.F / 255);
    for (int x = 1; x + 1 < width; ++x) {
        const float slope = (own[x + 1] - own[x - 1] + warped[x + 1] - warped[x - 1]) / 4;
        const float residual = warped[x] - own[x];
        const float weight = stiff[x] / (1 + scale * (slope * slope + 2 * residual * residual));
        pull[x] = weight * slope * residual;
        stiff[x] = weight * slope * slope;
    }
    pull[0] = pull[width - 1] = stiff[0] = stiff[width - 1] = 0;
}

}  // namespace detail

/// What is left of an image without its shading, which differs between cameras.
template <Executor Exec = Serial>
[[nodiscard]] Image<float> high_pass(const Image<float>& image, float sigma, const Exec& executor = Exec()) {
    Image<float> result = gaussian_blur(image, sigma, executor);
    detail::combine(result, image, executor, [](float shading, float level) { return level - shading; });
    return result;
}

/// The images are high-passed, and at least four pixels wide.
template <Executor Exec = Serial>
void refine_disparities(DisparityMap& map, const Image<float>& left, const Image<float>& right,
                        const StereoRefinementOptions& options = {}, const Exec& executor = Exec()) {
    const int width = left.width();
    Image<float> pulls = detail::unset_image(width, left.height());
    Image<float> stiffness = detail::unset_image(width, left.height());
    Image<float> scratch;
    for (int round = 0; round < options.rounds; ++round) {
        detail::smooth_within_surfaces(map.values, options.smoothing, options.edge, scratch, executor);
        detail::for_each_warped_row(right, map.values, executor, [&](int y, const float* warped) {
            detail::weigh_row(left.row(y), warped, map.valid.row(y), width, options.contrast, pulls.row(y),
                              stiffness.row(y));
        });
        detail::for_each_window_ratio(pulls, stiffness, options.window, options.noise * options.noise, executor,
                                      [&](int y, const float* steps) {
                                          float* values = map.values.row(y);
                                          for (int x = 0, end = width; x < end; ++x)
                                              values[x] += std::min(std::max(steps[x], -1.F), 1.F);
                                      });
    }
}

/// The normalised cross-correlation of two high-passed images around each pixel. Contrast under `noise` grey levels
/// correlates with nothing.
template <Executor Exec = Serial>
[[nodiscard]] Image<float> local_correlation(Image<float> a, const Image<float>& b, float sigma, float noise,
                                             const Exec& executor = Exec()) {
    const int width = a.width();
    Image<float> energy = detail::unset_image(width, a.height());
    detail::for_each_row(executor, a.height(), [&](int y) {
        std::transform(a.row(y), a.row(y) + width, b.row(y), energy.row(y),
                       [](float p, float q) { return (p * p + q * q) / 2; });
        std::transform(a.row(y), a.row(y) + width, b.row(y), a.row(y), std::multiplies());
    });
    Image<float> result = detail::unset_image(width, a.height());
    detail::for_each_window_ratio(a, energy, sigma, noise * noise, executor,
                                  [&](int y, const float* ratios) { std::copy_n(ratios, width, result.row(y)); });
    return result;
}

}  // namespace perfcap
