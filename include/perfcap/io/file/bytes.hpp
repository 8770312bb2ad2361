// Numbers to and from the bytes of binary files.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>
#include <optional>
#include <string>

namespace perfcap::io::detail {

template <class T>
concept Number = std::is_arithmetic_v<T>;

template <Number T>
[[nodiscard]] T from_bytes(const void* bytes, std::endian order = std::endian::little) {
    std::array<char, sizeof(T)> copy{};
    std::memcpy(copy.data(), bytes, sizeof(T));
    if (order != std::endian::native) std::ranges::reverse(copy);
    return std::bit_cast<T>(copy);
}

/// Little-endian. Returns the end of what it wrote.
template <Number T>
char* put_bytes(char* place, T value) {
    auto copy = std::bit_cast<std::array<char, sizeof(T)>>(value);
    if constexpr (std::endian::native != std::endian::little) std::ranges::reverse(copy);
    std::memcpy(place, copy.data(), sizeof(T));
    return place + sizeof(T);
}

/// Lengthens `bytes`, and returns where the new ones start.
[[nodiscard]] inline char* make_room(std::string& bytes, std::size_t more) {
    bytes.resize(bytes.size() + more);
    return bytes.data() + (bytes.size() - more);
}

template <Number T>
void append_bytes(std::string& bytes, T value) {
    put_bytes(make_room(bytes, sizeof(T)), value);
}

/// The number at an offset; empty if the bytes end before it does.
template <Number T>
[[nodiscard]] std::optional<T> number_at(std::string_view bytes, std::size_t offset,
                                         std::endian order = std::endian::little) {
    if (offset > bytes.size() || bytes.size() - offset < sizeof(T)) return std::nullopt;
    return from_bytes<T>(&bytes[offset], order);
}

}  // namespace perfcap::io::detail
