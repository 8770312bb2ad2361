// TOML as people type it: Windows paths in double quotes, curly quotes, True, semicolons and decimal commas. What has
// one meaning is rewritten as strict TOML, on the same lines, and what has two is refused.
#pragma once

#include <perfcap/io/file/files.hpp>

namespace perfcap::io::detail {

class TomlMender {
public:
    /// The text is borrowed.
    TomlMender(Path path, std::string_view text) : path_(std::move(path)), rest_(text) {}

    [[nodiscard]] std::string mended() && {
        while (!rest_.empty()) {
            if (rest_[0] == '#') {
                skip(rest_.find('\n'));
            } else if (!copy_string() && !mend_spelling()) {
                copy_letter();
            }
        }
        return std::move(text_);
    }

private:
    /// A list that has not closed yet.
    struct List {
        /// Where in the mended text it has commas between two digits.
        std::vector<std::size_t> tight_commas;
        bool spaces = false;
        bool semicolons = false;
        bool points = false;
    };

    [[noreturn]] void fail(std::string_view problem) const {
        throw Error(path_.string(), ", line ", 1 + std::ranges::count(text_, '\n'), ": ", problem);
    }

    void skip(std::size_t count) { rest_.remove_prefix(std::min(count, rest_.size())); }

    void copy(std::size_t count) {
        text_ += rest_.substr(0, count);
        skip(count);
    }

    bool replace(std::string_view typed, std::string_view strict) {
        if (!rest_.starts_with(typed)) return false;
        text_ += strict;
        skip(typed.size());
        return true;
    }

    bool mend_spelling() {
        if (replace("\u00A0", " ") || replace("\u202F", " ") || replace("\u2212", "-") || replace("\u200B", ""))
            return true;
        return last_ == '=' && (replace("True", "true") || replace("TRUE", "true") || replace("False", "false") ||
                                replace("FALSE", "false"));
    }

    bool copy_string() {
        for (const std::string_view quotes : {R"(""")", "'''", "'"}) {
            if (!rest_.starts_with(quotes)) continue;
            copy(quotes.size());
            copy(rest_.find(quotes));
            copy(quotes.size());
            return true;
        }
        for (const auto& [open, close] :
             {std::pair("\"", "\""), std::pair("\u201C", "\u201D"), std::pair("\u2018", "\u2019")}) {
            if (!replace(open, "\"")) continue;
            while (!rest_.empty() && rest_[0] != '\n' && !replace(close, "\"")) {
                if (rest_[0] != '\\') {
                    copy(1);
                } else if (at_escape()) {
                    copy(2);
                } else {
                    replace("\\", "\\\\");
                }
            }
            return true;
        }
        return false;
    }

    /// No name or path has a tab or a line break in it, so "video\new" is a path.
    [[nodiscard]] bool at_escape() const {
        if (rest_.starts_with("\\\"")) {
            const std::size_t next = rest_.find_first_not_of(" \t", 2);
            return next != std::string_view::npos &&
                   std::string_view("\n#,]").find(rest_[next]) == std::string_view::npos;
        }
        if (rest_.starts_with("\\u"))
            return rest_.size() > 5 &&
                   rest_.substr(2, 4).find_first_not_of("0123456789abcdefABCDEF") == std::string_view::npos;
        return rest_.starts_with("\\\\");
    }

    void copy_letter() {
        char letter = rest_[0];
        const bool tight = !text_.empty() && is_digit(text_.back()) && rest_.size() > 1 && is_digit(rest_[1]);
        if (letter == '[' || letter == '{') lists_.emplace_back();
        if ((letter == ']' || letter == '}') && !lists_.empty()) close_list();
        if (lists_.empty()) {
            if (letter == ';') letter = ' ';
            if (letter == ',' && tight) letter = '.';
        } else {
            List& list = lists_.back();
            list.points |= letter == '.';
            list.semicolons |= letter == ';';
            list.spaces |= letter == ',' && is_digit(last_) && !tight && is_digit_next();
            list.spaces |= (is_digit(letter) || letter == '-') && is_digit(last_) && text_.back() == ' ';
            if (letter == ',' && tight) list.tight_commas.push_back(text_.size());
            if (letter == ';') letter = ',';
        }
        // Each dot of a key opens a table.
        dots_ = letter == ',' || letter == '\n' || letter == '=' ? 0 : dots_ + (letter == '.' ? 1 : 0);
        if (std::cmp_greater(lists_.size() + dots_, limits::nesting))
            fail(concat("nested more than ", limits::nesting, " deep; flatten it"));
        if (letter != ' ' && letter != '\t') last_ = letter;
        text_ += letter;
        skip(1);
    }

    [[nodiscard]] bool is_digit_next() const {
        const std::size_t next = rest_.find_first_not_of(" \t\n-+", 1);
        return next != std::string_view::npos && is_digit(rest_[next]);
    }

    void close_list() {
        const List& list = lists_.back();
        if (list.semicolons) {
            for (const std::size_t at : list.tight_commas) text_[at] = '.';
        } else if (list.spaces && !list.tight_commas.empty() && !list.points) {
            fail("the list seems to have decimal commas; write decimals with a point, and commas between the numbers");
        }
        lists_.pop_back();
    }

    Path path_;
    std::string_view rest_;
    std::string text_;
    std::vector<List> lists_;
    /// The last letter outside strings that was no space.
    char last_ = '\n';
    std::size_t dots_ = 0;
};

}  // namespace perfcap::io::detail
