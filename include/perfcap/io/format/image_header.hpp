// What stb does not read of a picture's file: its EXIF orientation, and whether it holds all that it claims. stb would
// take the memory first, and fill what is missing with grey.
#pragma once

#include <perfcap/image/orientation.hpp>
#include <perfcap/io/file/bytes.hpp>
#include <perfcap/io/file/files.hpp>

namespace perfcap::io::detail {

inline void check_picture_size(const Path& path, std::int64_t width, std::int64_t height) {
    if (std::min(width, height) < 1) throw Error(path.string(), ": damaged, or an empty picture; save it again");
    if (std::max(width, height) > limits::side || width * height > limits::pixels)
        throw Error(path.string(), " is ", width, " x ", height, ", and the limit is ", limits::side, " a side and ",
                    limits::pixels / 1'000'000, " megapixels; scale it down");
}

[[nodiscard]] inline bool is_jpeg(std::string_view bytes) { return bytes.starts_with("\xFF\xD8"); }
[[nodiscard]] inline bool is_png(std::string_view bytes) { return bytes.starts_with("\x89PNG"); }

/// The rest of a JPEG from the contents of its first segment with this marker and prefix; empty if it has none.
[[nodiscard]] inline std::string_view from_jpeg_segment(std::string_view bytes, std::uint8_t marker,
                                                        std::string_view prefix = {}) {
    for (std::size_t at = 2; (at = bytes.find('\xFF', at)) != std::string_view::npos && at + 4 <= bytes.size();) {
        const auto found = static_cast<std::uint8_t>(bytes[at + 1]);
        if (found == marker && bytes.substr(at + 4).starts_with(prefix)) return bytes.substr(at + 4 + prefix.size());
        if (found == 0xDA) break;
        at += found == 0xFF ? 1 : 2 + from_bytes<std::uint16_t>(&bytes[at + 2], std::endian::big);
    }
    return {};
}

/// The rest of a PNG from the contents of its first chunk of this type; empty if it has none.
[[nodiscard]] inline std::string_view from_png_chunk(std::string_view bytes, std::string_view type) {
    for (std::size_t at = 8; at + 12 <= bytes.size();
         at += std::size_t{12} + from_bytes<std::uint32_t>(&bytes[at], std::endian::big)) {
        if (bytes.substr(at + 4, 4) == type) return bytes.substr(at + 8);
    }
    return {};
}

/// Of a JPEG or a PNG.
[[nodiscard]] inline Orientation exif_orientation(std::string_view bytes) {
    constexpr std::uint16_t orientation_tag = 0x112;
    std::string_view tiff;
    if (is_jpeg(bytes)) tiff = from_jpeg_segment(bytes, 0xE1, std::string_view("Exif\0\0", 6));
    if (is_png(bytes)) tiff = from_png_chunk(bytes, "eXIf");
    const std::endian order = tiff.starts_with("MM") ? std::endian::big : std::endian::little;
    const auto word_at = [&](std::size_t at) { return number_at<std::uint16_t>(tiff, at, order).value_or(0); };
    const std::size_t directory = number_at<std::uint32_t>(tiff, 4, order).value_or(0);
    for (std::size_t entry = 0; entry < word_at(directory); ++entry) {
        if (word_at(directory + 2 + 12 * entry) != orientation_tag) continue;
        const int code = word_at(directory + 10 + 12 * entry);
        if (code < 1 || code > 8) break;
        const int mirrors = (code - 1) % 4;
        return {code > 4, mirrors == 1 || mirrors == 2, mirrors >= 2};
    }
    return {};
}

[[nodiscard]] inline bool holds_tga_pixels(std::string_view bytes, std::size_t pixels) {
    const auto byte_at = [&](std::size_t at) -> std::size_t { return number_at<std::uint8_t>(bytes, at).value_or(0); };
    const std::size_t size = (byte_at(16) + 7) / 8;
    std::size_t at =
        18 + byte_at(0) + byte_at(1) * number_at<std::uint16_t>(bytes, 5).value_or(0) * ((byte_at(7) + 7) / 8);
    if (byte_at(2) < 8) return at + pixels * size <= bytes.size();
    for (std::size_t done = 0; done < pixels && at <= bytes.size();) {
        const std::size_t run = byte_at(at) % 128 + 1;
        at += 1 + size * (byte_at(at) >= 128 ? 1 : run);
        done += run;
    }
    return at <= bytes.size();
}

/// Whether a PNG, JPEG, BMP or TGA file is long enough for a picture of this size, and has its end.
[[nodiscard]] inline bool holds_pixels(std::string_view bytes, std::size_t width, std::size_t height) {
    if (is_png(bytes)) {
        // Deflate packs no better than 1032 to 1.
        constexpr std::array<std::size_t, 8> channels{1, 1, 3, 1, 2, 1, 4, 1};
        const std::size_t bits = number_at<std::uint8_t>(bytes, 24).value_or(0) *
                                 channels[number_at<std::uint8_t>(bytes, 25).value_or(0) % 8];
        return !from_png_chunk(bytes, "IEND").empty() && width * height * bits / 8 <= 1032 * bytes.size();
    }
    if (is_jpeg(bytes)) {
        // Each block of 8 x 8 takes at least one bit.
        const std::string_view scans = from_jpeg_segment(bytes, 0xDA);
        return scans.find("\xFF\xD9") != std::string_view::npos && width * height / 512 <= scans.size();
    }
    if (!bytes.starts_with("BM")) return holds_tga_pixels(bytes, width * height);
    const bool old_header = number_at<std::uint32_t>(bytes, 14) == 12U;
    const std::size_t row = (width * number_at<std::uint16_t>(bytes, old_header ? 24 : 28).value_or(0) + 31) / 32 * 4;
    return number_at<std::uint32_t>(bytes, 10).value_or(0) + row * height <= bytes.size() + 3;
}

}  // namespace perfcap::io::detail
