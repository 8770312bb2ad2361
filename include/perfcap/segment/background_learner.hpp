// Each pixel's colour statistics in the empty scene.
#pragma once

#include <perfcap/image/colour.hpp>

namespace perfcap {

/// What a camera sees with nobody there.
struct Background {
    Image<Rgb> mean;
    /// The standard deviation over time, in grey levels.
    Image<float> deviation;
};

/// Learns the background from pictures of the empty scene, all of one size.
class BackgroundLearner {
public:
    void add(ImageView<Rgb> plate) {
        if (count_++ == 0) sums_.assign(plate.width, plate.height, {});
        PERFCAP_ASSERT(plate.width == sums_.width() && plate.height == sums_.height());
        for (int y = 0; y < plate.height; ++y) add_row(plate.row(y), sums_.row(y), plate.width);
    }

    [[nodiscard]] Background background() const {
        PERFCAP_ASSERT(count_ > 0);
        Background result{{sums_.width(), sums_.height()}, {sums_.width(), sums_.height()}};
        const float share = 1 / static_cast<float>(count_);
        for (std::size_t i = 0; i < sums_.pixels().size(); ++i) {
            const auto [red, green, blue, squares] = sums_.pixels()[i];
            result.mean.pixels()[i] = {to_byte(share * red), to_byte(share * green), to_byte(share * blue)};
            const float variance = share * (squares - share * (red * red + green * green + blue * blue));
            result.deviation.pixels()[i] = std::sqrt(std::max(variance, 0.F) / 3);
        }
        return result;
    }

private:
    static void add_row(const Rgb* __restrict pixels, std::array<float, 4>* __restrict sums, int count) {
        for (int x = 0; x < count; ++x) {
            const float red = pixels[x].r;
            const float green = pixels[x].g;
            const float blue = pixels[x].b;
            sums[x][0] += red;
            sums[x][1] += green;
            sums[x][2] += blue;
            sums[x][3] += red * red + green * green + blue * blue;
        }
    }

    Image<std::array<float, 4>> sums_;
    int count_ = 0;
};

}  // namespace perfcap
