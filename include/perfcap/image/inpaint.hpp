// Fills the unknown pixels of an image with a smooth continuation of the known ones (push-pull).
#pragma once

#include <bit>
#include <perfcap/image/filter.hpp>

namespace perfcap {

/// Keeps its pyramids from one image to the next.
class Inpainter {
public:
    /// `known` is 0 where a pixel is to be replaced, and 1 where it is known. The result lasts until the next call.
    const Image<float>& operator()(const Image<float>& image, const Image<float>& known) {
        const int levels = std::bit_width(static_cast<unsigned>(std::max(image.width(), image.height())) | 1U) + 1;
        for (Pyramid* pyramid : {&sums_, &weights_}) pyramid->resize(std::max(levels, count_of(*pyramid)));
        weights_[0] = known;
        sums_[0].resize(image.width(), image.height());
        std::ranges::transform(image.pixels(), known.pixels(), sums_[0].pixels().begin(), std::multiplies{});
        if (image.empty()) return sums_[0];
        for (Pyramid* pyramid : {&sums_, &weights_}) fill_pyramid(std::span(*pyramid).first(levels));
        sums_[levels - 1](0, 0) /= std::max(weights_[levels - 1](0, 0), 1e-20F);
        for (int level = levels - 2; level >= 0; --level) pull(sums_[level + 1], weights_[level], sums_[level]);
        return sums_[0];
    }

private:
    /// Turns `sums` into means, and where their weights are small, mixes in the level `above`.
    static void pull(const Image<float>& above, const Image<float>& weights, Image<float>& sums) {
        const std::ptrdiff_t half = above.width();
        detail::FloatRow buffer(2 * above.width());
        float* fill = buffer.data();
        for (int y = 0; y < sums.height(); ++y) {
            const float* upper = above.row(y / 2);
            const float* lower = above.row(std::min((y + 1) / 2, above.height() - 1));
            for (std::ptrdiff_t x = 0; x + 1 < half; ++x) {
                fill[2 * x] = (upper[x] + lower[x]) / 2;
                fill[2 * x + 1] = (upper[x] + lower[x] + upper[x + 1] + lower[x + 1]) / 4;
            }
            fill[2 * half - 2] = fill[2 * half - 1] = (upper[half - 1] + lower[half - 1]) / 2;
            const float* weight = weights.row(y);
            float* value = sums.row(y);
            for (int x = 0, width = sums.width(); x < width; ++x) {
                const float mean = value[x] / std::max(weight[x], 1e-20F);
                value[x] = mean + std::max(1 - 2 * weight[x], 0.F) * (fill[x] - mean);
            }
        }
    }

    Pyramid sums_;
    Pyramid weights_;
};

inline void inpaint(Image<float>& image, const Image<float>& known) { image = Inpainter()(image, known); }

/// The same for colours, which stay exactly as they are where they are known.
inline void inpaint(Image<Rgb>& image, const Image<float>& known) {
    Inpainter inpainter;
    Image<float> plane(image.width(), image.height());
    for (const auto channel : {&Rgb::r, &Rgb::g, &Rgb::b}) {
        std::ranges::transform(image.pixels(), plane.pixels().begin(), channel);
        const std::span<const float> filled = inpainter(plane, known).pixels();
        for (std::size_t i = 0; i < filled.size(); ++i) {
            if (known.pixels()[i] == 0) image.pixels()[i].*channel = to_byte(filled[i]);
        }
    }
}

}  // namespace perfcap
