// Quick ways to images of half the size, and back.
#pragma once

#include <perfcap/image/resample.hpp>
#include <perfcap/match/rows.hpp>

namespace perfcap::detail {

/// How often an image must be halved to have at most so many pixels.
[[nodiscard]] inline int halvings_to(int pixels, int width, int height) {
    int level = 0;
    while ((width >> level) * (height >> level) > pixels) ++level;
    return level;
}

/// An image, which is borrowed, and `top` halvings of it.
class Halvings {
public:
    Halvings() = default;
    Halvings(const Image<float>& image, int top) : image_(&image) {
        if (top > 0) smaller_ = make_pyramid(convolve(image, pyramid_taps, 2), top);
    }

    [[nodiscard]] const Image<float>& operator[](int level) const { return level == 0 ? *image_ : smaller_[level - 1]; }

private:
    const Image<float>* image_ = nullptr;
    Pyramid smaller_;
};

/// Calls `visit(y, row)` with each of the first `height` rows of pixels that `cells` cover, interpolated linearly.
template <Executor Exec, std::invocable<int, const float*> Visit>
void for_each_doubled_row(const Image<float>& cells, int height, const Exec& executor, const Visit& visit) {
    for_each_piece(executor, height, band_rows, [&](int begin, int end) {
        const std::ptrdiff_t count = cells.width();
        std::vector<float> line(count + 2);
        std::vector<float> row(2 * count);
        for (int y = begin; y < end; ++y) {
            const float* nearby = cells.row(y / 2);
            const float* distant = cells.row(std::clamp(y / 2 + (y % 2 == 0 ? -1 : 1), 0, cells.height() - 1));
            for (std::ptrdiff_t x = 0; x < count; ++x) line[x + 1] = 0.75F * nearby[x] + 0.25F * distant[x];
            line[0] = line[1];
            line[count + 1] = line[count];
            for (std::ptrdiff_t x = 0; x < count; ++x) {
                row[2 * x] = 0.75F * line[x + 1] + 0.25F * line[x];
                row[2 * x + 1] = 0.75F * line[x + 1] + 0.25F * line[x + 2];
            }
            visit(y, row.data());
        }
    });
}

}  // namespace perfcap::detail
