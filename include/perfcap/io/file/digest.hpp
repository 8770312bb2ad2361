// Checksums, to notice that a file is damaged or is another one.
#pragma once

#include <libdeflate.h>

#include <perfcap/io/file/files.hpp>

namespace perfcap::io::detail {

/// `before` is the digest of what came before.
[[nodiscard]] inline std::uint32_t digest_of(std::span<const std::byte> bytes, std::uint32_t before = 0) {
    return bytes.empty() ? before : libdeflate_crc32(before, bytes.data(), bytes.size());
}

[[nodiscard]] inline std::uint32_t digest_of(std::string_view bytes, std::uint32_t before = 0) {
    return digest_of(std::as_bytes(std::span(bytes)), before);
}

/// Of a file's first megabyte.
[[nodiscard]] inline std::uint32_t digest_of_start(const Path& path, std::uint32_t before = 0) {
    std::string bytes(1U << 20U, '\0');
    std::ifstream file(path, std::ios::binary);
    bytes.resize(file.read(bytes.data(), std::ssize(bytes)).gcount());
    return digest_of(bytes, before);
}

}  // namespace perfcap::io::detail
