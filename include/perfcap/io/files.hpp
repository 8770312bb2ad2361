// Files as people save them, and writing that never leaves half a file.
#pragma once

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <cstdint>
#include <filesystem>
#include <fstream>
#include <optional>
#include <perfcap/core/error.hpp>
#include <string_view>
#include <vector>

namespace perfcap::io {

using Path = std::filesystem::path;

[[nodiscard]] inline std::string read_bytes(const Path& path) {
    std::error_code error;
    if (!std::filesystem::exists(path, error)) throw Error(path.string(), ": no such file; check the path");
    const auto size = std::filesystem::file_size(path, error);
    std::ifstream file(path, std::ios::binary);
    if (error || !file)
        throw Error(path.string(), ": cannot be read; it must be a file that you have permission to open");
    std::string bytes(size, '\0');
    if (!file.read(bytes.data(), static_cast<std::streamsize>(size)))
        throw Error(path.string(), ": reading failed; copy the file again");
    return bytes;
}

namespace detail {

inline void append_utf8(std::string& text, std::uint32_t code) {
    int extra = 0;
    for (const std::uint32_t limit : {0x80U, 0x800U, 0x10000U}) extra += code >= limit ? 1 : 0;
    text += static_cast<char>(extra == 0 ? code : (0xFF00U >> (extra + 1)) | (code >> (6 * extra)));
    while (extra-- > 0) text += static_cast<char>(0x80U | ((code >> (6 * extra)) & 0x3FU));
}

[[nodiscard]] inline std::string from_utf16(std::string_view bytes, bool big_endian) {
    const auto unit = [&](std::size_t at) {
        const std::uint32_t first = static_cast<unsigned char>(bytes[at]);
        const std::uint32_t second = static_cast<unsigned char>(bytes[at + 1]);
        return big_endian ? first << 8U | second : second << 8U | first;
    };
    std::string text;
    for (std::size_t at = 0; at + 1 < bytes.size(); at += 2) {
        std::uint32_t code = unit(at);
        if (code >= 0xD800 && code < 0xDC00 && at + 3 < bytes.size()) {
            at += 2;
            code = 0x10000 + ((code - 0xD800) << 10U) + (unit(at) & 0x3FFU);
        }
        append_utf8(text, code);
    }
    return text;
}

/// UTF-8 with \n line ends, from UTF-8 or UTF-16 with or without a byte-order mark, and any line ends.
[[nodiscard]] inline std::string decode_text(std::string bytes) {
    if (bytes.size() >= 2) {
        const bool big = bytes.starts_with("\xFE\xFF") || (bytes[0] == 0 && bytes[1] != 0);
        const bool little = bytes.starts_with("\xFF\xFE") || (bytes[0] != 0 && bytes[1] == 0);
        if (big || little) bytes = from_utf16(bytes, big);
    }
    std::string_view rest = bytes;
    while (rest.starts_with("\xEF\xBB\xBF")) rest.remove_prefix(3);
    while (rest.ends_with('\x1A')) rest.remove_suffix(1);
    std::string text;
    text.reserve(rest.size());
    for (std::size_t i = 0; i < rest.size(); ++i) {
        if (rest[i] != '\r' || i + 1 == rest.size() || rest[i + 1] != '\n') text += rest[i] == '\r' ? '\n' : rest[i];
    }
    return text;
}

[[nodiscard]] inline std::string_view trimmed(std::string_view text, std::string_view padding = " \t\r\n") {
    text.remove_prefix(std::min(text.find_first_not_of(padding), text.size()));
    return text.substr(0, text.find_last_not_of(padding) + 1);
}

[[nodiscard]] inline std::string lower_case(std::string_view text) {
    std::string lower(text);
    for (char& letter : lower) {
        if (letter >= 'A' && letter <= 'Z') letter = static_cast<char>(letter - 'A' + 'a');
    }
    return lower;
}

/// Without case, spaces or punctuation, so that "Cam_01" and "cam01" are the same name.
[[nodiscard]] inline std::string loose_name(std::string_view name) {
    std::string loose = lower_case(name);
    std::erase_if(loose, [](char letter) {
        return static_cast<unsigned char>(letter) < 0x80 && (letter < 'a' || letter > 'z') &&
               (letter < '0' || letter > '9');
    });
    return loose;
}

/// The pieces between any of the `separators`, empty ones too.
[[nodiscard]] inline std::vector<std::string_view> split(std::string_view text, std::string_view separators) {
    std::vector<std::string_view> pieces;
    for (std::size_t end = 0; end != std::string_view::npos; text.remove_prefix(std::min(end, text.size() - 1) + 1)) {
        end = text.find_first_of(separators);
        pieces.push_back(text.substr(0, end));
        if (text.empty()) break;
    }
    return pieces;
}

[[nodiscard]] inline std::vector<std::string_view> words(std::string_view text) {
    std::vector<std::string_view> pieces = split(text, " \t\r\n");
    std::erase(pieces, std::string_view());
    return pieces;
}

/// The finite number that the whole text spells, whatever the locale.
[[nodiscard]] inline std::optional<double> parse_number(std::string_view text) {
    text = trimmed(text);
    if (text.starts_with('+')) text.remove_prefix(1);
    double value = 0;
    const auto [end, error] = std::from_chars(std::to_address(text.begin()), std::to_address(text.end()), value);
    if (error != std::errc() || end != std::to_address(text.end()) || !std::isfinite(value)) return std::nullopt;
    return value;
}

[[nodiscard]] inline std::string fixed(double value, int decimals) {
    std::array<char, 400> digits{};
    const auto written =
        std::to_chars(digits.data(), digits.data() + digits.size(), value, std::chars_format::fixed, decimals);
    return {digits.data(), written.ptr};
}

template <std::ranges::input_range Names>
[[nodiscard]] std::string listed(const Names& names) {
    std::string text;
    for (const auto& name : names) text += concat(text.empty() ? "" : ", ", name);
    return text;
}

[[nodiscard]] inline std::string extension_of(const Path& path) { return lower_case(path.extension().string()); }

}  // namespace detail

[[nodiscard]] inline std::string read_text(const Path& path) { return detail::decode_text(read_bytes(path)); }

/// A file that appears under its name only when `commit` has written all of it.
class AtomicFile {
public:
    explicit AtomicFile(Path path) : path_(std::move(path)), partial_(path_.string() + ".partial") {
        if (path_.has_parent_path()) std::filesystem::create_directories(path_.parent_path());
        stream_.open(partial_, std::ios::binary);
        stream_.imbue(std::locale::classic());
        if (!stream_) throw Error(path_.string(), ": cannot be written; check the folder's permissions");
    }

    AtomicFile(const AtomicFile&) = delete;
    AtomicFile(AtomicFile&&) = delete;
    AtomicFile& operator=(const AtomicFile&) = delete;
    AtomicFile& operator=(AtomicFile&&) = delete;

    ~AtomicFile() {
        std::error_code ignored;
        std::filesystem::remove(partial_, ignored);
    }

    [[nodiscard]] std::ostream& stream() { return stream_; }

    /// For a file that only holds data until it is needed elsewhere, and is never committed.
    void copy_to(std::ostream& target) {
        stream_.flush();
        if (!stream_) target.setstate(std::ios::failbit);
        if (stream_.tellp() > 0) target << std::ifstream(partial_, std::ios::binary).rdbuf();
    }

    void commit() {
        stream_.close();
        if (!stream_) throw std::runtime_error(path_.string() + ": writing failed; is the disk full?");
        std::filesystem::rename(partial_, path_);
    }

private:
    Path path_;
    Path partial_;
    std::ofstream stream_;
};

inline void write_file(const Path& path, std::string_view bytes) {
    AtomicFile file(path);
    file.stream() << bytes;
    file.commit();
}

/// "000012.ply" for frame 12.
[[nodiscard]] inline std::string numbered(int frame, std::string_view extension) {
    const std::string digits = std::to_string(frame);
    return concat(std::string(6 - std::min<std::size_t>(6, digits.size()), '0'), digits, extension);
}

}  // namespace perfcap::io
