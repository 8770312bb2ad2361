// The widest batch of floats that the target has, for inner loops.
#pragma once

#include <xsimd/xsimd.hpp>

namespace perfcap::detail {

using Floats = xsimd::batch<float>;
inline constexpr int float_lanes = static_cast<int>(Floats::size);

[[nodiscard]] inline Floats load(const float* from) { return Floats::load_unaligned(from); }

[[nodiscard]] inline float sum(const Floats& lanes) {
#if XSIMD_VERSION_MAJOR >= 9
    return xsimd::reduce_add(lanes);
#else
    return xsimd::hadd(lanes);
#endif
}

}  // namespace perfcap::detail
