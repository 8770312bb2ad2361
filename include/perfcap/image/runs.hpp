// Skips over the long stretches of subject and background that make up a mask's row.
#pragma once

#include <cstdint>
#include <cstring>

namespace perfcap::detail {

/// The first pixel from `x` on that is not subject, or with `subject` false, that is; `end` if there is none.
[[nodiscard]] inline int end_of_run(const std::uint8_t* row, int x, int end, bool subject) {
    if (x >= end) return end;
    if (subject) {
        const void* gap = std::memchr(row + x, 0, end - x);
        return gap == nullptr ? end : static_cast<int>(static_cast<const std::uint8_t*>(gap) - row);
    }
    for (std::uint64_t eight = 0; x + 8 <= end; x += 8) {
        std::memcpy(&eight, row + x, sizeof eight);
        if (eight != 0) break;
    }
    while (x < end && row[x] == 0) ++x;
    return x;
}

}  // namespace perfcap::detail
