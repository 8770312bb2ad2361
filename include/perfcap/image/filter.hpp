// Smoothing and pyramids of float images. The border pixels extend outwards.
#pragma once

#include <bit>
#include <perfcap/core/executor.hpp>
#include <perfcap/core/simd.hpp>
#include <perfcap/image/colour.hpp>
#include <vector>

namespace perfcap {

[[nodiscard]] inline Image<float> luminance(ImageView<Rgb> image) {
    Image<float> grey;
    grey.resize(image.width, image.height);
    for (int y = 0; y < image.height; ++y) {
        std::transform(image.row(y), image.row(y) + image.width, grey.row(y),
                       [](Rgb pixel) { return luminance(pixel); });
    }
    return grey;
}

namespace detail {

/// target[x] = sum over k of taps[k] * sources[k][x], for `count` values.
inline void weighted_sum(std::span<const float> taps, const float* const* sources, float* target, int count) {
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
    for (int x = 0; count < block && x < count; ++x) {
        target[x] = 0;
        for (std::size_t k = 0; k < taps.size(); ++k) target[x] += taps[k] * sources[k][x];
    }
}

}  // namespace detail

/// Filters rows and columns with the same odd number of `taps`, and keeps every `step`th pixel from the first.
template <Executor Exec = Serial>
[[nodiscard]] Image<float> convolve(const Image<float>& image, std::span<const float> taps, int step = 1,
                                    const Exec& executor = Exec()) {
    constexpr int band = 64;
    const int width = image.width();
    const int radius = count_of(taps) / 2;
    Image<float> result;
    result.resize((width + step - 1) / step, (image.height() + step - 1) / step);
    if (image.empty()) return result;
    executor.for_each((result.height() + band - 1) / band, [&](int part) {
        std::vector<float> line(width + 2 * radius);
        std::vector<float> smooth(width);
        std::vector<const float*> sources(taps.size());
        for (int y = part * band; y < std::min((part + 1) * band, result.height()); ++y) {
            for (int k = 0; k < count_of(taps); ++k)
                sources[k] = image.row(std::clamp(y * step + k - radius, 0, image.height() - 1));
            detail::weighted_sum(taps, sources.data(), &line[radius], width);
            std::fill_n(line.begin(), radius, line[radius]);
            std::fill_n(line.rbegin(), radius, line[radius + width - 1]);
            for (int k = 0; k < count_of(taps); ++k) sources[k] = &line[k];
            float* target = result.row(y);
            detail::weighted_sum(taps, sources.data(), step == 1 ? target : smooth.data(), width);
            for (int x = 0; step > 1 && x * step < width; ++x) target[x] = smooth[x * step];
        }
    });
    return result;
}

template <Executor Exec = Serial>
[[nodiscard]] Image<float> gaussian_blur(const Image<float>& image, float sigma, const Exec& executor = Exec()) {
    const int radius = static_cast<int>(std::ceil(3 * sigma));
    std::vector<float> taps(2 * radius + 1, 1);
    float total = 1;
    for (int k = 1; k <= radius; ++k)
        total += 2 * (taps[radius - k] = taps[radius + k] = std::exp(-static_cast<float>(k * k) / (2 * sigma * sigma)));
    for (float& tap : taps) tap /= total;
    return convolve(image, taps, 1, executor);
}

/// The mean over the square of side 2 `radius` + 1.
[[nodiscard]] inline Image<float> box_blur(const Image<float>& image, int radius) {
    return convolve(image, std::vector<float>(2 * radius + 1, 1 / static_cast<float>(2 * radius + 1)));
}

/// Pixel (x, y) of each level lies at (2x, 2y) of the level before.
using Pyramid = std::vector<Image<float>>;

[[nodiscard]] inline Pyramid make_pyramid(Image<float> image, int levels) {
    constexpr std::array<float, 5> binomial{0.0625F, 0.25F, 0.375F, 0.25F, 0.0625F};
    Pyramid pyramid;
    pyramid.reserve(levels);
    pyramid.push_back(std::move(image));
    while (count_of(pyramid) < levels) pyramid.push_back(convolve(pyramid.back(), binomial, 2));
    return pyramid;
}

/// Replaces the pixels whose `known` is 0 by a smooth continuation of those whose `known` is 1 (push-pull).
inline void inpaint(Image<float>& image, const Image<float>& known) {
    const int levels =
        static_cast<int>(std::bit_width(static_cast<unsigned>(std::max(image.width(), image.height())))) + 1;
    for (std::size_t i = 0; i < image.pixels().size(); ++i) image.pixels()[i] *= known.pixels()[i];
    Pyramid sums = make_pyramid(std::move(image), levels);
    const Pyramid weights = make_pyramid(known, levels);
    for (int level = levels - 1; level >= 0; --level) {
        for (int y = 0; y < sums[level].height(); ++y) {
            for (int x = 0; x < sums[level].width(); ++x) {
                const float weight = weights[level](x, y);
                float& value = sums[level](x, y);
                value /= std::max(weight, 1e-20F);
                if (level + 1 == levels || weight >= 0.5F) continue;
                const Vector2f above(static_cast<float>(x) / 2, static_cast<float>(y) / 2);
                value = std::lerp(sample(sums[level + 1].view(), above), value, 2 * weight);
            }
        }
    }
    image = std::move(sums.front());
}

/// The same for colours, which stay exactly as they are where they are known.
inline void inpaint(Image<Rgb>& image, const Image<float>& known) {
    for (const auto channel : {&Rgb::r, &Rgb::g, &Rgb::b}) {
        Image<float> plane(image.width(), image.height());
        std::ranges::transform(image.pixels(), plane.pixels().begin(), channel);
        inpaint(plane, known);
        for (std::size_t i = 0; i < plane.pixels().size(); ++i) {
            if (known.pixels()[i] == 0) image.pixels()[i].*channel = to_byte(plane.pixels()[i]);
        }
    }
}

}  // namespace perfcap
