// Smoothing and pyramids of float images. The border pixels extend outwards.
#pragma once

#include <bit>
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

/// Filters rows and columns with the same odd number of `taps`, and keeps every `step`th pixel from the first.
[[nodiscard]] inline Image<float> convolve(const Image<float>& image, std::span<const float> taps, int step = 1) {
    const int width = image.width();
    const int radius = count_of(taps) / 2;
    Image<float> result;
    result.resize((width + step - 1) / step, (image.height() + step - 1) / step);
    if (image.empty()) return result;
    Eigen::ArrayXf line(width + 2 * radius);
    Eigen::ArrayXf smooth(width);
    for (int y = 0; y < result.height(); ++y) {
        line.setZero();
        for (int k = 0; k < count_of(taps); ++k) {
            const float* source = image.row(std::clamp(y * step + k - radius, 0, image.height() - 1));
            line.segment(radius, width) += taps[k] * Eigen::ArrayXf::Map(source, width);
        }
        line.head(radius) = line[radius];
        line.tail(radius) = line[radius + width - 1];
        smooth.setZero();
        for (int k = 0; k < count_of(taps); ++k) smooth += taps[k] * line.segment(k, width);
        float* target = result.row(y);
        for (int x = 0; x < result.width(); ++x) target[x] = smooth[Eigen::Index{x} * step];
    }
    return result;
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

}  // namespace perfcap
