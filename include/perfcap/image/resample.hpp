// Float images at other sizes, and between their pixels.
#pragma once

#include <perfcap/image/filter.hpp>

namespace perfcap {

/// Bilinear. The images' outer edges coincide; blur first to shrink by much.
inline void resize(const Image<float>& image, int width, int height, Image<float>& result) {
    const auto source = [](int at, int from_size, int to_size) {
        const float exact =
            (static_cast<float>(at) + 0.5F) * static_cast<float>(from_size) / static_cast<float>(to_size) - 0.5F;
        const float inside = std::clamp(exact, 0.F, static_cast<float>(from_size - 1));
        return std::pair(static_cast<int>(inside), inside - std::floor(inside));
    };
    detail::LocalBuffer<int, 4400> left_buffer(width);
    detail::FloatRow across_buffer(width);
    detail::FloatRow line_buffer(image.width() + 1);
    int* lefts = left_buffer.data();
    float* across = across_buffer.data();
    float* line = line_buffer.data();
    for (int x = 0; x < width; ++x) std::tie(lefts[x], across[x]) = source(x, image.width(), width);
    result.resize(width, height);
    line[image.width()] = 0;
    for (int y = 0; y < height; ++y) {
        const auto [top, down] = source(y, image.height(), height);
        const float* upper = image.row(top);
        const float* lower = image.row(std::min(top + 1, image.height() - 1));
        for (int x = 0; x < image.width(); ++x) line[x] = upper[x] + down * (lower[x] - upper[x]);
        float* target = result.row(y);
        for (int x = 0; x < width; ++x) target[x] = line[lefts[x]] + across[x] * (line[lefts[x] + 1] - line[lefts[x]]);
    }
}

[[nodiscard]] inline Image<float> resized(const Image<float>& image, int width, int height) {
    Image<float> result;
    resize(image, width, height, result);
    return result;
}

/// The means of cells of two by two pixels. An odd last row or column counts twice.
template <Executor Exec = Serial>
void cell_means(const Image<float>& image, Image<float>& cells, const Exec& executor = Exec()) {
    const int width = image.width();
    cells.resize((width + 1) / 2, (image.height() + 1) / 2);
    for_each_piece(executor, cells.height(), 32, [&](int begin, int end) {
        for (int y = begin; y < end; ++y) {
            const float* upper = image.row(2 * y);
            const float* lower = image.row(std::min(2 * y + 1, image.height() - 1));
            float* target = cells.row(y);
            for (std::ptrdiff_t x = 0; x < width / 2; ++x)
                target[x] = (upper[2 * x] + lower[2 * x] + (upper[2 * x + 1] + lower[2 * x + 1])) / 4;
            if (width % 2 != 0) target[width / 2] = (upper[width - 1] + lower[width - 1]) / 2;
        }
    });
}

template <Executor Exec = Serial>
[[nodiscard]] Image<float> cell_means(const Image<float>& image, const Exec& executor = Exec()) {
    Image<float> cells;
    cell_means(image, cells, executor);
    return cells;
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
