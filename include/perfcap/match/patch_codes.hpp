// What a stereo search compares: each pixel's 3 x 3 patch, with zero mean and nearly unit length, and its grey level,
// as bytes. Both patches sum to zero, so the distance between them is twice the sum of what one exceeds the other by.
#pragma once

#include <perfcap/core/geometry.hpp>
#include <perfcap/match/rows.hpp>
#include <vector>

namespace perfcap::detail {

using Bytes = xsimd::batch<std::uint8_t>;
inline constexpr int byte_lanes = static_cast<int>(Bytes::size);
/// Aligned for `Bytes`, and not cleared.
using ByteBuffer = Eigen::Array<std::uint8_t, Eigen::Dynamic, 1>;

[[nodiscard]] inline Bytes load_bytes(const std::uint8_t* from) { return Bytes::load_unaligned(from); }

/// The length of a row of bytes with a batch to spare on either side. It is an odd number of batches, so that a column
/// spreads over the cache's sets.
[[nodiscard]] inline int padded_length(int width) {
    return (((width + byte_lanes - 1) / byte_lanes + 2) | 1) * byte_lanes;
}

/// Holds one row.
class PatchCodes {
public:
    /// The patch's values come first, and then the grey level.
    static constexpr int patch_size = 9;

    struct Scales {
        /// Of a patch of unit length; at most 127.
        float patch = 1;
        /// Of a grey level; at most 1.
        float level = 1;
        /// Contrast under this many grey levels shortens a patch.
        float noise = 1;
    };

    PatchCodes() = default;
    PatchCodes(int width, const Scales& scales)
        : scales_(scales),
          stride_(padded_length(width)),
          codes_(ByteBuffer::Zero(stride_ * (patch_size + 1))),
          scratch_(5 * stride_) {}

    /// The first value of each patch, from x = 0; the next lies `padded_length` further. A batch may be read on either
    /// side of the row.
    [[nodiscard]] const std::uint8_t* data() const { return codes_.data() + byte_lanes; }

    void encode(const Image<float>& image, int y) {
        const Scales scales = scales_;
        float* scratch = scratch_.data();
        const int width = image.width();
        const std::ptrdiff_t stride = stride_;
        for (int k = 0; k < 3; ++k) {
            const float* source = image.row(std::clamp(y + k - 1, 0, image.height() - 1));
            float* line = scratch + k * stride;
            std::copy_n(source, width, line + 1);
            line[0] = source[0];
            line[width + 1] = source[width - 1];
        }
        const auto values = [&](int k) { return scratch + k / 3 * stride + k % 3; };
        float* means = scratch + 3 * stride;
        float* gains = scratch + 4 * stride;
        const int padded = (width + byte_lanes - 1) / byte_lanes * byte_lanes;
        for (int x = 0; x < padded; x += float_lanes) {
            // Sums are taken from the centre, so that the squares keep their digits.
            const Floats centre = load(values(4) + x);
            Floats total(0);
            Floats squares(0);
            for (const float* line = scratch + x; line < means; line += stride) {
                const Floats a = load(line) - centre;
                const Floats b = load(line + 1) - centre;
                const Floats c = load(line + 2) - centre;
                total += a + b + c;
                squares += a * a + b * b + c * c;
            }
            const Floats mean = total * (1.F / patch_size);
            (centre + mean).store_unaligned(means + x);
            (scales.patch / xsimd::sqrt(squares - total * mean + (patch_size * scales.noise * scales.noise + 1e-6F)))
                .store_unaligned(gains + x);
        }
        std::uint8_t* target = codes_.data() + byte_lanes;
        for (int k = 0; k < patch_size; ++k, target += stride) {
            const float* value = values(k);
            for (int x = 0; x < padded; ++x)
                target[x] = static_cast<std::uint8_t>(static_cast<int>((value[x] - means[x]) * gains[x] + 128.5F));
        }
        const float* centre = values(4);
        for (int x = 0; x < padded; ++x)
            target[x] = static_cast<std::uint8_t>(std::clamp(static_cast<int>(centre[x] * scales.level), 0, 255));
    }

private:
    Scales scales_{1, 1, 1};
    std::ptrdiff_t stride_ = 0;
    ByteBuffer codes_;
    std::vector<float> scratch_;
};

}  // namespace perfcap::detail
