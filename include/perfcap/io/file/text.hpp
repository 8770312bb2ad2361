// Text as people save and type it: encodings, names in any case, and numbers in any locale.
#pragma once

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <cstdint>
#include <numeric>
#include <optional>
#include <perfcap/core/error.hpp>
#include <span>
#include <string_view>
#include <utility>
#include <vector>

namespace perfcap::io::detail {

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
#ifdef __cpp_lib_to_chars
    const auto [end, error] = std::from_chars(std::to_address(text.begin()), std::to_address(text.end()), value);
    if (error != std::errc() || end != std::to_address(text.end()) || !std::isfinite(value)) return std::nullopt;
#else
    // libc++ has `from_chars` for integers only.
    std::istringstream stream{std::string(text)};
    stream.imbue(std::locale::classic());
    if (!(stream >> value) || !stream.eof() || !std::isfinite(value)) return std::nullopt;
#endif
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

[[nodiscard]] inline bool is_digit(char letter) { return letter >= '0' && letter <= '9'; }

/// As `parse_number`, for a text that stands alone, where a comma can only be the decimal mark.
[[nodiscard]] inline std::optional<double> parse_decimal(std::string_view text) {
    if (text.find(',') == std::string_view::npos) return parse_number(text);
    std::string pointed(text);
    std::ranges::replace(pointed, ',', '.');
    return parse_number(pointed);
}

/// The runs of digits in a name, as numbers.
[[nodiscard]] inline std::vector<double> numbers_in(std::string name) {
    std::ranges::replace_if(name, [](char letter) { return !is_digit(letter); }, ' ');
    std::vector<double> numbers;
    for (const std::string_view digits : words(name)) numbers.push_back(parse_number(digits).value_or(0));
    return numbers;
}

/// Calls `use(number, line)` for each line; the first is number 1.
template <std::invocable<int, std::string_view> Use>
void for_each_line(std::string_view text, const Use& use) {
    for (int number = 1; !text.empty(); ++number) {
        const std::string_view line = text.substr(0, text.find('\n'));
        text.remove_prefix(std::min(line.size() + 1, text.size()));
        use(number, line);
    }
}

[[nodiscard]] inline int edit_distance(std::string_view a, std::string_view b) {
    std::vector<int> row(b.size() + 1);
    std::iota(row.begin(), row.end(), 0);
    for (const char letter : a) {
        int diagonal = row[0]++;
        for (std::size_t j = 1; j < row.size(); ++j) {
            diagonal =
                std::exchange(row[j], std::min({row[j] + 1, row[j - 1] + 1, diagonal + (letter == b[j - 1] ? 0 : 1)}));
        }
    }
    return row.back();
}

/// The one of the `known` words that `typed` is a slip for, if any.
[[nodiscard]] inline std::optional<std::string_view> meant_by(std::string_view typed,
                                                              std::span<const std::string_view> known) {
    const auto distance = [&](std::string_view word) { return edit_distance(lower_case(typed), word); };
    const std::string_view nearest = std::ranges::min(known, {}, distance);
    return distance(nearest) <= 2 ? std::optional(nearest) : std::nullopt;
}

}  // namespace perfcap::io::detail
