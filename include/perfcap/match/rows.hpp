// Loops over an image's rows, and over the pixels of a row in vector batches.
#pragma once

#include <perfcap/core/executor.hpp>
#include <perfcap/core/simd.hpp>
#include <perfcap/image/image.hpp>

namespace perfcap::detail {

inline constexpr int band_rows = 32;

template <Executor Exec, std::invocable<int> Visit>
void for_each_row(const Exec& executor, int rows, const Visit& visit) {
    for_each_index(executor, rows, visit, band_rows);
}

/// Stores a batch's first `count` lanes, or all if it has no more.
inline void store_first(const Floats& batch, int count, float* target) {
    if (count >= float_lanes) {
        batch.store_unaligned(target);
    } else {
        std::copy_n(spilled(batch).begin(), count, target);
    }
}

/// Stores `batch_at(x)` at `target + x`, for batches that cover `count` values, and nothing beyond them.
template <std::invocable<int> BatchAt>
void fill_row(float* target, int count, const BatchAt& batch_at) {
    for (int x = 0; x < count; x += float_lanes) store_first(batch_at(x), count - x, target + x);
}

/// The batch at `x` of a row of `count` values. Lanes beyond the row repeat its last value.
[[nodiscard]] inline Floats load_within(const float* row, int x, int count) {
    if (x + float_lanes <= count) return load(row + x);
    std::array<float, float_lanes> rest{};
    for (int k = 0; k < float_lanes; ++k) rest[k] = row[std::min(x + k, count - 1)];
    return load(rest.data());
}

/// An image whose pixels are yet to be written.
template <Pixel T = float>
[[nodiscard]] Image<T> unset_image(int width, int height) {
    Image<T> image;
    image.resize(width, height);
    return image;
}

}  // namespace perfcap::detail
