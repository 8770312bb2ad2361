// The widest batch of floats that the target has, for inner loops.
#pragma once

#include <algorithm>
#include <array>
#include <concepts>
#include <xsimd/xsimd.hpp>

namespace perfcap::detail {

using Floats = xsimd::batch<float>;
inline constexpr int float_lanes = static_cast<int>(Floats::size);

/// For a formula that is written once for both.
template <class T>
concept FloatOrBatch = std::floating_point<T> || std::same_as<T, Floats>;

[[nodiscard]] constexpr int whole_batches(int count) { return (count + float_lanes - 1) / float_lanes * float_lanes; }

[[nodiscard]] inline Floats load(const float* from) { return Floats::load_unaligned(from); }

/// Starts to bring values into the cache.
template <std::copyable T>
void prefetch([[maybe_unused]] const T* values, [[maybe_unused]] int count) {
#ifdef __GNUC__
    for (std::size_t byte = 0; byte < count * sizeof(T); byte += 64)
        __builtin_prefetch(reinterpret_cast<const char*>(values) + byte);
#endif
}

/// 0, 1, 2 and so on.
[[nodiscard]] inline Floats lane_numbers() {
    static constexpr std::array<float, 16> numbers{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    static_assert(float_lanes <= 16);
    return load(numbers.data());
}

[[nodiscard]] inline std::array<float, float_lanes> spilled(const Floats& batch) {
    std::array<float, float_lanes> values;
    batch.store_unaligned(values.data());
    return values;
}

[[nodiscard]] inline float least(const Floats& lanes) { return std::ranges::min(spilled(lanes)); }

[[nodiscard]] inline float sum(const Floats& lanes) {
#if XSIMD_VERSION_MAJOR >= 9
    return xsimd::reduce_add(lanes);
#else
    return xsimd::hadd(lanes);
#endif
}

}  // namespace perfcap::detail
