// JSON files, with errors that name the file.
#pragma once

#include <nlohmann/json.hpp>
#include <perfcap/io/file/files.hpp>

namespace perfcap::io::detail {

/// For writing: its keys stay in the order in which they were added.
using Json = nlohmann::ordered_json;

/// `path` is where the text came from.
[[nodiscard]] inline nlohmann::json parse_json(const Path& path, std::string_view text) {
    check_nesting(path, text);
    try {
        return nlohmann::json::parse(text);
    } catch (const Json::exception& error) {
        const std::string_view cause = error.what();
        throw Error(path.string(), ": damaged, or not JSON (", cause.substr(cause.find(' ') + 1, 120),
                    "); decimals need points. Write the file again");
    }
}

[[nodiscard]] inline nlohmann::json read_json(const Path& path) { return parse_json(path, read_text(path)); }

/// The value of a key in any letter case; null if there is none.
[[nodiscard]] inline const nlohmann::json* value_of(const nlohmann::json& object, std::string_view key) {
    for (auto entry = object.begin(); object.is_object() && entry != object.end(); ++entry) {
        if (loose_name(entry.key()) == key) return &*entry;
    }
    return nullptr;
}

/// Text that is not UTF-8, as a file's name may be, gets replacement characters.
inline void write_json(const Path& path, const Json& json, int indent = -1) {
    write_file(path, json.dump(indent, ' ', false, Json::error_handler_t::replace) + '\n');
}

}  // namespace perfcap::io::detail
