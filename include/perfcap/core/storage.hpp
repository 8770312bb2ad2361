// xtensor's storage for numbers, which is neither cleared nor copied when it grows. It starts on a cache line.
#pragma once

#if __has_include(<xtensor/containers/xstorage.hpp>)
#include <xtensor/containers/xstorage.hpp>
#else
#include <xtensor/xstorage.hpp>
#endif

#include <vector>
#include <xsimd/xsimd.hpp>

namespace perfcap::detail {

/// A buffer whose size varies from frame to frame takes this many times what it needs: a subject's box grows that much
/// when the arms go out. Pages that are never written cost nothing.
inline constexpr std::size_t headroom = 3;

template <class T>
    requires std::is_trivially_copyable_v<T>
using Storage = xt::uvector<T, xsimd::aligned_allocator<T, 64>>;

/// Makes sure that a list which is filled again for each frame has room for `size` items.
template <std::movable T>
void keep_room(std::vector<T>& list, std::size_t size) {
    if (list.capacity() < size) list.reserve(headroom * size);
}

}  // namespace perfcap::detail
