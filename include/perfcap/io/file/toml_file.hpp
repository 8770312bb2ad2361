// Reading TOML with errors that name the file and the line.
#pragma once

#include <toml++/toml.h>

#include <perfcap/io/file/toml_mender.hpp>

namespace perfcap::io::detail {

[[nodiscard]] inline toml::table read_toml(const Path& path) {
    const std::string text = TomlMender(path, read_text(path, limits::settings_bytes)).mended();
    try {
        return toml::parse(text);
    } catch (const toml::parse_error& error) {
        throw Error(path.string(), ", line ", error.source().begin.line, ": not valid TOML (", error.description(),
                    "); mend that line, and save the file as UTF-8");
    }
}

/// The value of a key in any letter case; null if there is none.
[[nodiscard]] inline const toml::node* value_of(const Path& path, const toml::table& table, std::string_view key) {
    const toml::node* found = nullptr;
    for (const auto& [name, node] : table) {
        if (lower_case(name.str()) != key) continue;
        if (found != nullptr)
            throw Error(path.string(), ", line ", node.source().begin.line, ": '", key, "' is there twice; keep one");
        found = &node;
    }
    return found;
}

/// A table's entries in the order of the file; toml++ keeps them sorted by name.
[[nodiscard]] inline std::vector<std::pair<std::string, const toml::node*>> in_file_order(const toml::table& table) {
    std::vector<std::pair<std::string, const toml::node*>> entries;
    for (const auto& [key, node] : table) entries.emplace_back(key.str(), &node);
    std::ranges::sort(entries,
                      [](const auto& a, const auto& b) { return a.second->source().begin < b.second->source().begin; });
    return entries;
}

/// A TOML string that reads back as `text`.
[[nodiscard]] inline std::string toml_string(const std::string& text) {
    std::ostringstream stream;
    stream << toml::toml_formatter(toml::value<std::string>(text), toml::format_flags::allow_unicode_strings);
    return stream.str();
}

}  // namespace perfcap::io::detail
