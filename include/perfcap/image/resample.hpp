// Float images at other sizes, and between their pixels.
#pragma once

#include <perfcap/image/filter.hpp>

namespace perfcap {

/// Bilinear. The images' outer edges coincide; blur first to shrink by much.
[[nodiscard]] inline Image<float> resized(const Image<float>& image, int width, int height) {
    const auto source = [](int at, int from_size, int to_size) {
        const float exact =
            (static_cast<float>(at) + 0.5F) * static_cast<float>(from_size) / static_cast<float>(to_size) - 0.5F;
        const float inside = std::clamp(exact, 0.F, static_cast<float>(from_size - 1));
        return std::pair(static_cast<int>(inside), inside - std::floor(inside));
    };
    std::vector<std::pair<int, float>> columns(width);
    for (int x = 0; x < width; ++x) columns[x] = source(x, image.width(), width);
    Image<float> result;
    result.resize(width, height);
    std::vector<float> line(image.width() + 1);
    for (int y = 0; y < height; ++y) {
        const auto [top, down] = source(y, image.height(), height);
        const float* upper = image.row(top);
        const float* lower = image.row(std::min(top + 1, image.height() - 1));
        for (int x = 0; x < image.width(); ++x) line[x] = upper[x] + down * (lower[x] - upper[x]);
        float* target = result.row(y);
        for (const auto& [left, across] : columns) *target++ = line[left] + across * (line[left + 1] - line[left]);
    }
    return result;
}

/// The means of whole cells of 2 x 2 pixels.
inline void halve(const Image<float>& image, Image<float>& half) {
    half.resize(image.width() / 2, image.height() / 2);
    for (int y = 0; y < half.height(); ++y) {
        const float* upper = image.row(2 * y);
        const float* lower = image.row(2 * y + 1);
        float* __restrict means = half.row(y);
        for (std::ptrdiff_t x = 0, end = half.width(); x < end; ++x)
            means[x] = (upper[2 * x] + upper[2 * x + 1] + lower[2 * x] + lower[2 * x + 1]) / 4;
    }
}

/// Cubic convolution, which blurs far less than `sample`. Near the border it is bilinear.
[[nodiscard]] inline float sample_cubic(ImageView<float> image, const Vector2f& at) {
    if (!(at.x() >= 1 && at.y() >= 1 && at.x() < static_cast<float>(image.width - 2) &&
          at.y() < static_cast<float>(image.height - 2))) {
        return sample(image, at);
    }
    using Four = Eigen::Array4f;
    const auto weights = [](float t) -> Four {
        return ((Four(-0.75F, 1.25F, -1.25F, 0.75F) * t + Four(1.5F, -2.25F, 1.5F, -0.75F)) * t +
                Four(-0.75F, 0, 0.75F, 0)) *
                   t +
               Four(0, 1, 0, 0);
    };
    const int x = static_cast<int>(at.x());
    const int y = static_cast<int>(at.y());
    const Four down = weights(at.y() - static_cast<float>(y));
    const auto row = [&](int k) -> Four { return down[k] * Four::Map(image.row(y + k - 1) + x - 1); };
    return ((row(0) + row(1) + row(2) + row(3)) * weights(at.x() - static_cast<float>(x))).sum();
}

}  // namespace perfcap
