// The widest batch of floats that the target has, for inner loops.
#pragma once

#include <array>
#include <xsimd/xsimd.hpp>

namespace perfcap::detail {

using Floats = xsimd::batch<float>;
inline constexpr int float_lanes = static_cast<int>(Floats::size);

[[nodiscard]] inline Floats load(const float* from) { return Floats::load_unaligned(from); }

/// 0, 1, 2 and so on.
[[nodiscard]] inline Floats lane_numbers() {
    static constexpr std::array<float, 16> numbers{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    static_assert(float_lanes <= 16);
    return load(numbers.data());
}

[[nodiscard]] inline float sum(const Floats& lanes) {
#if XSIMD_VERSION_MAJOR >= 9
    return xsimd::reduce_add(lanes);
#else
    return xsimd::hadd(lanes);
#endif
}

}  // namespace perfcap::detail
