// What each method writes in its result folder.
#pragma once

#include <array>
#include <perfcap/io/file/text.hpp>

namespace perfcap::io {

namespace detail {

struct MethodFiles {
    std::string_view name;
    /// Separated by spaces.
    std::string_view entries;
};

/// The methods that write more than the common entries.
inline constexpr auto method_files =
    std::to_array<MethodFiles>({{"capture", "joints.trc surface.obj surface.mtl surface.pc2 texture.png"},
                                {"face", "blur texture.png"},
                                {"highspeed", "textures"}});

}  // namespace detail

/// The files and folders of a method's result; with no name, those that all have.
[[nodiscard]] inline std::vector<std::string> result_entries(std::string_view method = {}) {
    std::vector<std::string> entries{"report.json", "report.html",     "mesh",     "joints.csv",
                                     "motion.bvh",  "performance.glb", "overlays", "unfinished"};
    for (const detail::MethodFiles& own : detail::method_files) {
        if (own.name != method) continue;
        for (const std::string_view entry : detail::words(own.entries)) entries.emplace_back(entry);
    }
    return entries;
}

[[nodiscard]] inline std::vector<std::string> capture_entries() { return result_entries("capture"); }
[[nodiscard]] inline std::vector<std::string> face_entries() { return result_entries("face"); }
[[nodiscard]] inline std::vector<std::string> highspeed_entries() { return result_entries("highspeed"); }

}  // namespace perfcap::io
