// xtensor's storage for numbers, which is neither cleared nor copied when it grows. It starts on a cache line.
#pragma once

#if __has_include(<xtensor/containers/xstorage.hpp>)
#include <xtensor/containers/xstorage.hpp>
#else
#include <xtensor/xstorage.hpp>
#endif

#include <xsimd/xsimd.hpp>

namespace perfcap::detail {

template <class T>
    requires std::is_trivially_copyable_v<T>
using Storage = xt::uvector<T, xsimd::aligned_allocator<T, 64>>;

}  // namespace perfcap::detail
