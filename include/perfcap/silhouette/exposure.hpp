// Undoes a camera's automatic exposure and white balance: one gain for each channel, found where the room is unchanged.
#pragma once

#include <numeric>
#include <perfcap/image/colour.hpp>
#include <vector>

namespace perfcap {

struct ExposureOptions {
    /// Smaller changes are left alone.
    float least_change = 0.01F;
    /// The middle half of the picture's gains must lie this near each other, or it is not the room that is seen.
    float most_spread = 0.25F;
};

/// What to multiply the channels of `image` by, for its room to look as in `reference`, which has the same size.
[[nodiscard]] inline Vector3f exposure_gains(ImageView<Rgb> image, ImageView<Rgb> reference,
                                             const ExposureOptions& options = {}) {
    PERFCAP_ASSERT(image.width == reference.width && image.height == reference.height);
    constexpr int darkest = 16;
    constexpr int brightest = 240;
    constexpr int least_samples = 200;
    const int step = std::max(1, std::min(image.width, image.height) / 40);
    Vector3f gains(1, 1, 1);
    std::vector<float> ratios;
    for (int k = 0; k < 3; ++k) {
        const auto channel = std::array{&Rgb::r, &Rgb::g, &Rgb::b}[k];
        ratios.clear();
        for (int y = step / 2; y < image.height; y += step) {
            for (int x = step / 2; x < image.width; x += step) {
                const std::uint8_t seen = image(x, y).*channel;
                const std::uint8_t wanted = reference(x, y).*channel;
                if (std::min(seen, wanted) >= darkest && std::max(seen, wanted) <= brightest)
                    ratios.push_back(static_cast<float>(wanted) / static_cast<float>(seen));
            }
        }
        if (count_of(ratios) < least_samples) continue;
        std::ranges::sort(ratios);
        const std::span<const float> middle = std::span(ratios).subspan(ratios.size() / 4, ratios.size() / 2);
        if (middle.back() > (1 + options.most_spread) * middle.front()) return {1, 1, 1};
        gains[k] = std::accumulate(middle.begin(), middle.end(), 0.F) / static_cast<float>(middle.size());
    }
    return gains;
}

/// `image` at the exposure of `reference`. It lies in `storage`, unless it needed no change.
[[nodiscard]] inline ImageView<Rgb> match_exposure(ImageView<Rgb> image, ImageView<Rgb> reference, Image<Rgb>& storage,
                                                   const ExposureOptions& options = {}) {
    const Vector3f gains = exposure_gains(image, reference, options);
    if (std::max(gains.maxCoeff() - 1, 1 - gains.minCoeff()) < options.least_change) return image;
    std::array<Rgb, 256> table{};
    for (int level = 0; level < 256; ++level) table[level] = to_rgb(static_cast<float>(level) * gains);
    storage.resize(image.width, image.height);
    for (int y = 0; y < image.height; ++y) {
        std::transform(image.row(y), image.row(y) + image.width, storage.row(y),
                       [&](Rgb pixel) { return Rgb{table[pixel.r].r, table[pixel.g].g, table[pixel.b].b}; });
    }
    return storage.view();
}

}  // namespace perfcap
