// Scratch values that lie on the stack unless there are unusually many.
#pragma once

#include <array>
#include <type_traits>
#include <vector>

namespace perfcap::detail {

/// The values start unspecified.
template <class T, int Usual>
    requires std::is_trivial_v<T>
class LocalBuffer {
public:
    explicit LocalBuffer(int count) : many_(count > Usual ? count : 0) {}

    [[nodiscard]] T* data() { return many_.empty() ? few_.data() : many_.data(); }

private:
    std::array<T, Usual> few_;
    std::vector<T> many_;
};

/// A row of an image.
using FloatRow = LocalBuffer<float, 4400>;

}  // namespace perfcap::detail
