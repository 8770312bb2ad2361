// Finding each camera's files: patterns with {camera}, globs, and ordering by number.
#pragma once

#include <perfcap/io/file/files.hpp>

namespace perfcap::io::detail {

inline constexpr std::string_view camera_slot = "{camera}";

/// Files written on Windows have backslashes.
[[nodiscard]] inline Path portable_path(std::string text) {
    std::ranges::replace(text, '\\', '/');
    return text;
}

/// Orders digits by their value, so that "2" comes before "10".
[[nodiscard]] inline bool natural_less(std::string_view a, std::string_view b) {
    const auto key = [](std::string_view text) {
        constexpr std::size_t width = 24;
        std::string padded;
        while (!text.empty()) {
            const std::size_t digits = std::min(text.find_first_not_of("0123456789"), text.size());
            if (digits > 0) padded.append(width - std::min(width, digits), '0');
            padded += text.substr(0, std::max<std::size_t>(digits, 1));
            text.remove_prefix(std::max<std::size_t>(digits, 1));
        }
        return lower_case(padded);
    };
    return std::pair(key(a), a) < std::pair(key(b), b);
}

/// `*` stands for any run of characters, and `?` for one.
[[nodiscard]] inline bool glob_matches(std::string_view pattern, std::string_view name) {
    std::size_t p = 0;
    std::size_t star = std::string_view::npos;
    for (std::size_t n = 0, resume = 0; n < name.size();) {
        if (p < pattern.size() && pattern[p] == '*') {
            star = ++p;
            resume = n;
        } else if (p < pattern.size() && (pattern[p] == '?' || pattern[p] == name[n])) {
            ++p;
            ++n;
        } else if (star != std::string_view::npos) {
            p = star;
            n = ++resume;
        } else {
            return false;
        }
    }
    return pattern.find_first_not_of('*', p) == std::string_view::npos;
}

/// A folder's entries, by number, without hidden ones and those that file browsers leave. Empty if it is no folder.
[[nodiscard]] inline std::vector<std::string> entries_of(const Path& folder) {
    constexpr std::array<std::string_view, 4> litter{"thumbs.db", "desktop.ini", "__macosx", "@eadir"};
    std::vector<std::string> names;
    std::error_code error;
    for (const auto& entry : std::filesystem::directory_iterator(folder.empty() ? "." : folder, error)) {
        const std::string name = entry.path().filename().string();
        if (!name.starts_with('.') && std::ranges::count(litter, lower_case(name)) == 0) names.push_back(name);
    }
    std::ranges::sort(names, natural_less);
    return names;
}

[[nodiscard]] inline std::string with_camera(std::string text, std::string_view camera) {
    for (std::size_t at = text.find(camera_slot); at != std::string::npos;
         at = text.find(camera_slot, at + camera.size())) {
        text.replace(at, camera_slot.size(), camera);
    }
    return text;
}

/// The text that stands for {camera} when one part of a pattern is matched to a file name, if any does.
[[nodiscard]] inline std::vector<std::string> camera_spellings(std::string_view part, std::string_view name) {
    std::vector<std::string> spellings;
    const std::string pattern = lower_case(part);
    const std::string lower = lower_case(name);
    const std::size_t slot = pattern.find(camera_slot);
    for (std::size_t begin = 0; begin < name.size(); ++begin) {
        if (!glob_matches(std::string_view(pattern).substr(0, slot), std::string_view(lower).substr(0, begin)))
            continue;
        for (std::size_t size = 1; begin + size <= name.size(); ++size) {
            if (glob_matches(with_camera(pattern, lower.substr(begin, size)), lower))
                spellings.emplace_back(name.substr(begin, size));
        }
    }
    return spellings;
}

/// The entries of `folder` that one part of a pattern names: exactly if any does, and otherwise with the case
/// ignored, and the punctuation of the camera's name.
[[nodiscard]] inline std::vector<std::string> matching_entries(const Path& folder, const std::string& part,
                                                               std::string_view camera) {
    const std::string exact = with_camera(part, camera);
    const bool glob = part.find_first_of("*?") != std::string::npos;
    std::error_code error;
    if (!glob && std::filesystem::exists(folder / exact, error)) return {exact};
    const std::vector<std::string> entries = entries_of(folder);
    std::vector<std::string> found;
    std::ranges::copy_if(entries, std::back_inserter(found),
                         [&](const std::string& name) { return glob_matches(exact, name); });
    if (!found.empty()) return found;
    std::ranges::copy_if(entries, std::back_inserter(found), [&](const std::string& name) {
        if (part.find(camera_slot) == std::string::npos) return glob_matches(lower_case(part), lower_case(name));
        return std::ranges::count(camera_spellings(part, name), loose_name(camera), loose_name) > 0;
    });
    if (!glob && found.size() > 1) {
        throw Error((folder / exact).string(), " could mean any of ", listed(found), ": rename the one that is meant");
    }
    return found;
}

/// The existing paths that a pattern relative to `base` names for one camera, by number.
[[nodiscard]] inline std::vector<Path> resolve(const Path& base, const Path& pattern, std::string_view camera = {}) {
    std::vector<Path> paths{pattern.is_absolute() ? pattern.root_path() : base};
    for (const Path& part : pattern.relative_path()) {
        if (part.empty()) continue;
        std::vector<Path> deeper;
        for (const Path& folder : paths) {
            for (const std::string& name : matching_entries(folder, part.string(), camera))
                deeper.push_back(folder / name);
        }
        if (deeper.size() > limits::frames) throw Error(pattern.string(), " names too many files; narrow the pattern");
        paths = std::move(deeper);
    }
    return paths;
}

/// The camera names for which a pattern names an existing path.
[[nodiscard]] inline std::vector<std::string> cameras_in(const Path& base, const Path& pattern) {
    Path before;
    auto part = pattern.begin();
    for (; part != pattern.end() && part->string().find(camera_slot) == std::string::npos; ++part) before /= *part;
    std::vector<std::string> cameras;
    if (part == pattern.end()) return cameras;
    for (const Path& folder : resolve(base, before)) {
        for (const std::string& name : entries_of(folder)) {
            for (const std::string& camera : camera_spellings(part->string(), name)) {
                if (std::ranges::count(cameras, camera) == 0 && !resolve(base, pattern, camera).empty())
                    cameras.push_back(camera);
            }
        }
    }
    return cameras;
}

}  // namespace perfcap::io::detail
