// Smoothing and pyramids of float images. The border pixels extend outwards.
#pragma once

#include <perfcap/core/executor.hpp>
#include <perfcap/core/local_buffer.hpp>
#include <perfcap/core/simd.hpp>
#include <perfcap/image/colour.hpp>
#include <vector>

namespace perfcap {

[[gnu::flatten]] inline void luminance(ImageView<Rgb> image, Image<float>& grey) {
    grey.resize(image.width, image.height);
    for (int y = 0; y < image.height; ++y) {
        const Rgb* pixels = image.row(y);
        float* __restrict levels = grey.row(y);
        for (int x = 0; x < image.width; ++x) levels[x] = luminance(pixels[x]);
    }
}

[[nodiscard]] inline Image<float> luminance(ImageView<Rgb> image) {
    Image<float> grey;
    luminance(image, grey);
    return grey;
}

namespace detail {

/// target[x] = sum over k of taps[k] * sources[k][x], for `count` values.
[[gnu::flatten, gnu::noinline]] inline void weighted_sum(std::span<const float> taps, const float* const* sources,
                                                         float* target, int count) {
    constexpr int block = 4 * float_lanes;
    for (int next = 0; count >= block && next < count; next += block) {
        // The last block overlaps the one before, so that nothing past the end is touched.
        const int x = std::min(next, count - block);
        Floats a(0);
        Floats b(0);
        Floats c(0);
        Floats d(0);
        for (std::size_t k = 0; k < taps.size(); ++k) {
            const float* source = sources[k] + x;
            a += taps[k] * load(source);
            b += taps[k] * load(source + float_lanes);
            c += taps[k] * load(source + 2L * float_lanes);
            d += taps[k] * load(source + 3L * float_lanes);
        }
        a.store_unaligned(target + x);
        b.store_unaligned(target + x + float_lanes);
        c.store_unaligned(target + x + 2L * float_lanes);
        d.store_unaligned(target + x + 3L * float_lanes);
    }
    for (int next = 0; count < block && count >= float_lanes && next < count; next += float_lanes) {
        const int x = std::min(next, count - float_lanes);
        Floats sum(0);
        for (std::size_t k = 0; k < taps.size(); ++k) sum += taps[k] * load(sources[k] + x);
        sum.store_unaligned(target + x);
    }
    for (int x = 0; count < float_lanes && x < count; ++x) {
        target[x] = 0;
        for (std::size_t k = 0; k < taps.size(); ++k) target[x] += taps[k] * sources[k][x];
    }
}

/// One row of a separable filter, from a source row for each tap. It overwrites `sources`, and `line`, which has
/// room for `width` values and the taps.
inline void convolve_row(std::span<const float> taps, const float** sources, float* line, float* target, int width) {
    const int radius = count_of(taps) / 2;
    weighted_sum(taps, sources, line + radius, width);
    for (int k = 0; k < radius; ++k) {
        line[k] = line[radius];
        line[radius + width + k] = line[radius + width - 1];
    }
    for (int k = 0; k < count_of(taps); ++k) sources[k] = line + k;
    weighted_sum(taps, sources, target, width);
}

inline void convolve_rows(const Image<float>& image, std::span<const float> taps, int step, int first, int end,
                          Image<float>& result) {
    const int width = image.width();
    const std::ptrdiff_t kept = result.width();
    FloatRow line(width + count_of(taps));
    FloatRow whole_row(width);
    LocalBuffer<const float*, 64> sources(count_of(taps));
    const float* smooth = whole_row.data();
    for (int y = first; y < end; ++y) {
        for (int k = 0; k < count_of(taps); ++k)
            sources.data()[k] = image.row(std::clamp(y * step + k - count_of(taps) / 2, 0, image.height() - 1));
        float* target = result.row(y);
        convolve_row(taps, sources.data(), line.data(), step == 1 ? target : whole_row.data(), width);
        if (step == 2) {
            for (std::ptrdiff_t x = 0; x < kept; ++x) target[x] = smooth[2 * x];
        } else if (step > 2) {
            for (std::ptrdiff_t x = 0; x < kept; ++x) target[x] = smooth[step * x];
        }
    }
}

}  // namespace detail

// Each filter either returns a new image or fills a `result`, which is not its input.

/// Filters rows and columns with the same odd number of `taps`, and keeps every `step`th pixel from the first.
template <Executor Exec = Serial>
void convolve(const Image<float>& image, std::span<const float> taps, int step, Image<float>& result,
              const Exec& executor = Exec()) {
    result.resize((image.width() + step - 1) / step, (image.height() + step - 1) / step);
    if (image.empty()) return;
    for_each_piece(executor, result.height(), 64,
                   [&](int first, int end) { detail::convolve_rows(image, taps, step, first, end, result); });
}

template <Executor Exec = Serial>
[[nodiscard]] Image<float> convolve(const Image<float>& image, std::span<const float> taps, int step = 1,
                                    const Exec& executor = Exec()) {
    Image<float> result;
    convolve(image, taps, step, result, executor);
    return result;
}

template <Executor Exec = Serial>
void gaussian_blur(const Image<float>& image, float sigma, Image<float>& result, const Exec& executor = Exec()) {
    const int radius = static_cast<int>(std::ceil(3 * sigma));
    detail::LocalBuffer<float, 64> buffer(2 * radius + 1);
    const std::span taps(buffer.data(), 2 * radius + 1);
    float total = taps[radius] = 1;
    for (int k = 1; k <= radius; ++k)
        total += 2 * (taps[radius - k] = taps[radius + k] = std::exp(-static_cast<float>(k * k) / (2 * sigma * sigma)));
    for (float& tap : taps) tap /= total;
    convolve(image, taps, 1, result, executor);
}

template <Executor Exec = Serial>
[[nodiscard]] Image<float> gaussian_blur(const Image<float>& image, float sigma, const Exec& executor = Exec()) {
    Image<float> result;
    gaussian_blur(image, sigma, result, executor);
    return result;
}

/// The mean over the square of side 2 `radius` + 1.
inline void box_blur(const Image<float>& image, int radius, Image<float>& result) {
    detail::LocalBuffer<float, 64> buffer(2 * radius + 1);
    const std::span taps(buffer.data(), 2 * radius + 1);
    std::ranges::fill(taps, 1 / static_cast<float>(taps.size()));
    convolve(image, taps, 1, result);
}

[[nodiscard]] inline Image<float> box_blur(const Image<float>& image, int radius) {
    Image<float> result;
    box_blur(image, radius, result);
    return result;
}

/// Pixel (x, y) of each level lies at (2x, 2y) of the level before.
using Pyramid = std::vector<Image<float>>;

namespace detail {

inline constexpr std::array<float, 5> pyramid_taps{0.0625F, 0.25F, 0.375F, 0.25F, 0.0625F};

}  // namespace detail

/// Makes the other levels from the first.
inline void fill_pyramid(std::span<Image<float>> levels) {
    for (std::size_t level = 1; level < levels.size(); ++level)
        convolve(levels[level - 1], detail::pyramid_taps, 2, levels[level]);
}

[[nodiscard]] inline Pyramid make_pyramid(Image<float> image, int levels) {
    Pyramid pyramid(std::max(levels, 1));
    pyramid[0] = std::move(image);
    fill_pyramid(pyramid);
    return pyramid;
}

}  // namespace perfcap
