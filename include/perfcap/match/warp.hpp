// Interpolation at a batch of places that lie nearly side by side, as those of a smooth warp do. Lanes whose pixels
// are exactly side by side share plain vector loads, and a batch has few such groups, so nothing is gathered.
#pragma once

#include <bit>
#include <perfcap/image/resample.hpp>
#include <perfcap/match/rows.hpp>

namespace perfcap::detail {

using Lanes = xsimd::batch_bool<float>;

/// Bit k is set if lane k is.
template <std::same_as<Lanes> Flags>
[[nodiscard]] unsigned lane_bits(const Flags& lanes) {
#if XSIMD_VERSION_MAJOR >= 9
    return static_cast<unsigned>(lanes.mask());
#else
    // AVX-512 holds its flags as bits already.
    if constexpr (sizeof(lanes.data) <= sizeof(unsigned)) {
        return lanes.data;
    } else {
        static constexpr std::array<float, 8> bits{1, 2, 4, 8, 16, 32, 64, 128};
        return static_cast<unsigned>(sum(xsimd::select(lanes, load(bits.data()), Floats(0))));
    }
#endif
}

/// Of values that are not negative.
[[nodiscard]] inline Floats whole_part(const Floats& values) { return xsimd::to_float(xsimd::to_int(values)); }

/// `sample_cubic` at the places (`x`, `y`), in the first `count` lanes at least.
[[nodiscard]] inline Floats sample_batch(const Image<float>& image, const Floats& x, const Floats& y, int count) {
    const unsigned wanted = (1U << std::min(count, float_lanes)) - 1;
    const int width = image.width();
    // A group's loads run up to a batch beyond its pixels, which must stay in the image's memory.
    const auto spare = static_cast<float>(width > float_lanes ? 0 : float_lanes);
    const Floats top = whole_part(y);
    const Floats left = whole_part(x);
    const Floats start = left - lane_numbers();
    const auto last_row = static_cast<float>(image.height() - 3);
    const Lanes inside = (x >= Floats(1)) & (x < Floats(static_cast<float>(width - 2))) & (y >= Floats(1 + spare)) &
                         (top <= Floats(last_row - spare)) & ((top > Floats(1)) | (start >= Floats(1))) &
                         ((top < Floats(last_row)) | (start <= Floats(static_cast<float>(width - 2 - float_lanes))));
    const auto weights = [](const Floats& t) {
        const Floats s = 1.F - t;
        return std::array{-0.75F * t * s * s, (1.25F * t - 2.25F) * t * t + 1.F, (1.25F * s - 2.25F) * s * s + 1.F,
                          -0.75F * s * t * t};
    };
    const std::array<Floats, 4> across = weights(x - left);
    const std::array<Floats, 4> down = weights(y - top);
    const auto starts = spilled(start);
    const auto tops = spilled(top);
    const unsigned inside_bits = lane_bits(inside);
    Floats result(0);
    for (unsigned pending = inside_bits & wanted; pending != 0;) {
        const int lane = std::countr_zero(pending);
        const Lanes group = (start == Floats(starts[lane])) & (top == Floats(tops[lane]));
        const float* corner = image.row(static_cast<int>(tops[lane]) - 1) + (static_cast<int>(starts[lane]) - 1);
        const auto in_row = [&](std::ptrdiff_t k) {
            const float* row = corner + k * width;
            return down[k] * (across[0] * load(row) + across[1] * load(row + 1) + across[2] * load(row + 2) +
                              across[3] * load(row + 3));
        };
        result = xsimd::select(group, (in_row(0) + in_row(1)) + (in_row(2) + in_row(3)), result);
        pending &= ~lane_bits(group);
    }
    unsigned outside = ~inside_bits & wanted;
    if (outside == 0) return result;
    auto values = spilled(result);
    const auto xs = spilled(x);
    const auto ys = spilled(y);
    for (; outside != 0; outside &= outside - 1) {
        const int lane = std::countr_zero(outside);
        values[lane] = sample_cubic(image.view(), {xs[lane], ys[lane]});
    }
    return load(values.data());
}

/// `sample_cubic` at `count` places. `target` may be either list.
inline void sample_row(const Image<float>& image, const float* xs, const float* ys, int count, float* target) {
    fill_row(target, count, [&](int x) {
        return sample_batch(image, load_within(xs, x, count), load_within(ys, x, count), count - x);
    });
}

/// The image whose pixel (x, y) is `image` at (x + `u`, y + `v`).
[[nodiscard]] inline Image<float> warped_by(const Image<float>& image, const Image<float>& u, const Image<float>& v) {
    const int width = u.width();
    Image<float> result = unset_image(width, u.height());
    for (int y = 0; y < u.height(); ++y) {
        fill_row(result.row(y), width, [&](int x) {
            return sample_batch(image, lane_numbers() + static_cast<float>(x) + load_within(u.row(y), x, width),
                                static_cast<float>(y) + load_within(v.row(y), x, width), width - x);
        });
    }
    return result;
}

/// Shifts one row at a time, by cubic convolution: the right image as the left camera would see it.
class RowWarp {
public:
    /// Rows are at least four pixels wide.
    explicit RowWarp(int width) : width_(width), padded_(width + 2 * float_lanes) {}

    /// `target[x]` becomes `row` at x - `disparities[x]`, which is kept a pixel inside the row's ends.
    void operator()(const float* row, const float* disparities, float* target) {
        float* padded = padded_.data() + float_lanes;
        std::copy_n(row, width_, padded);
        const Floats last(static_cast<float>(width_) - 2.001F);
        fill_row(target, width_, [&](int x) {
            const Floats wanted = lane_numbers() + static_cast<float>(x) - load_within(disparities, x, width_);
            const Floats at = xsimd::select(wanted > Floats(1), xsimd::min(wanted, last), Floats(1));
            const Floats t = at - whole_part(at);
            const Floats start = whole_part(at) - lane_numbers();
            const auto starts = spilled(start);
            Floats a(0);
            Floats b(0);
            Floats c(0);
            Floats d(0);
            for (unsigned pending = (1U << float_lanes) - 1; pending != 0;) {
                const float chosen = starts[std::countr_zero(pending)];
                const Lanes group = start == Floats(chosen);
                const float* from = padded + static_cast<int>(chosen);
                a = xsimd::select(group, load(from - 1), a);
                b = xsimd::select(group, load(from), b);
                c = xsimd::select(group, load(from + 1), c);
                d = xsimd::select(group, load(from + 2), d);
                pending &= ~lane_bits(group);
            }
            return b + t * 0.5F * (c - a + t * (2.F * a - 5.F * b + 4.F * c - d + t * (3.F * (b - c) + d - a)));
        });
    }

private:
    int width_;
    std::vector<float> padded_;
};

}  // namespace perfcap::detail
