// The latest rows of an image that is made row by row. Filters that are chained through rings stay in the cache.
#pragma once

#include <perfcap/image/filter.hpp>

namespace perfcap::detail {

class RowRing {
public:
    static constexpr int most_radius = 7;

    /// Rows may be read and written in whole batches.
    void reset(int width, int height) {
        width_ = width;
        height_ = height;
        rows_.assign(whole_batches(width) + 2 * most_radius, kept + 1, 0);
    }

    [[nodiscard]] float* row(int y) { return rows_.row(y % kept); }

    /// Row `y` of `box_blur`. The image's rows up to `y` + `radius` are the latest that were made.
    void box_blur(int y, int radius, float* target) {
        std::array<float, kept> shares{};
        shares.fill(1 / static_cast<float>(2 * radius + 1));
        std::array<const float*, kept> sources{};
        for (int k = 0; k <= 2 * radius; ++k) sources[k] = row(std::clamp(y + k - radius, 0, height_ - 1));
        convolve_row(std::span(shares).first(2 * radius + 1), sources.data(), rows_.row(kept), target, width_);
    }

private:
    static constexpr int kept = 2 * most_radius + 2;

    Image<float> rows_;
    int width_ = 0;
    int height_ = 0;
};

}  // namespace perfcap::detail
