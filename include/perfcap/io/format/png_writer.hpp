// Writes PNG through libdeflate, several times as fast as stb does.
#pragma once

#include <libdeflate.h>

#include <memory>
#include <perfcap/image/image.hpp>
#include <perfcap/io/file/files.hpp>

namespace perfcap::io {

namespace detail {

[[nodiscard]] inline std::string big_endian(std::size_t value) {
    return {static_cast<char>(value >> 24U), static_cast<char>(value >> 16U), static_cast<char>(value >> 8U),
            static_cast<char>(value)};
}

[[nodiscard]] inline std::string png_chunk(std::string_view type, std::string_view data) {
    std::string chunk = big_endian(data.size());
    chunk.append(type).append(data);
    return chunk += big_endian(libdeflate_crc32(0, &chunk[4], chunk.size() - 4));
}

/// Each row as PNG's filter 2 has it: less the row above.
[[nodiscard]] inline std::vector<std::uint8_t> filtered_rows(const Image<Rgb>& image) {
    const std::size_t length = 3 * static_cast<std::size_t>(image.width());
    const std::vector<Rgb> black(image.width());
    std::vector<std::uint8_t> rows((length + 1) * image.height(), 2);
    for (int y = 0; y < image.height(); ++y) {
        const auto* row = reinterpret_cast<const std::uint8_t*>(image.row(y));
        const auto* above = reinterpret_cast<const std::uint8_t*>(y == 0 ? black.data() : image.row(y - 1));
        std::transform(row, row + length, above, rows.data() + y * (length + 1) + 1, std::minus<std::uint8_t>());
    }
    return rows;
}

}  // namespace detail

/// `path` is where the bytes will go.
[[nodiscard]] inline std::string encode_png(const Image<Rgb>& image, const Path& path) {
    const std::unique_ptr<libdeflate_compressor, void (*)(libdeflate_compressor*)> packer(
        libdeflate_alloc_compressor(1), libdeflate_free_compressor);
    if (!packer || image.empty()) throw std::runtime_error(path.string() + ": the picture could not be encoded");
    const std::vector<std::uint8_t> rows = detail::filtered_rows(image);
    std::string packed(libdeflate_zlib_compress_bound(packer.get(), rows.size()), '\0');
    packed.resize(libdeflate_zlib_compress(packer.get(), rows.data(), rows.size(), packed.data(), packed.size()));
    // Eight bits each of red, green and blue, not interlaced.
    const std::string header =
        detail::big_endian(image.width()) + detail::big_endian(image.height()) + std::string{8, 2, 0, 0, 0};
    return "\x89PNG\r\n\x1A\n" + detail::png_chunk("IHDR", header) + detail::png_chunk("IDAT", packed) +
           detail::png_chunk("IEND", "");
}

inline void write_png(const Path& path, const Image<Rgb>& image) { write_file(path, encode_png(image, path)); }

}  // namespace perfcap::io
