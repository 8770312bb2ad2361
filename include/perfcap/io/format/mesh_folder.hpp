// A folder of meshes that are named by their frame numbers.
#pragma once

#include <map>
#include <perfcap/io/file/paths.hpp>

namespace perfcap::io {

/// Each frame's file. The frame is the last number in the name. `folder` may be a result folder, or its `mesh`.
[[nodiscard]] inline std::map<int, Path> meshes_in(Path folder) {
    constexpr std::array<std::string_view, 4> extensions{".ply", ".obj", ".glb", ".gltf"};
    if (std::filesystem::is_directory(folder / "mesh")) folder /= "mesh";
    std::map<int, Path> files;
    for (const std::string& name : detail::entries_of(folder)) {
        const std::vector<double> numbers = detail::numbers_in(Path(name).stem().string());
        if (numbers.empty() || numbers.back() > 1e9 || std::ranges::count(extensions, detail::extension_of(name)) == 0)
            continue;
        if (const auto [other, fresh] = files.try_emplace(static_cast<int>(numbers.back()), folder / name); !fresh) {
            throw Error(other->second.string(), " and ", name, " are both frame ", other->first,
                        "; keep one of them in the folder");
        }
    }
    if (files.empty())
        throw Error(folder.string(),
                    ": no meshes there; give a folder of PLY, OBJ or glTF files named by frame, such as 000012.ply");
    return files;
}

}  // namespace perfcap::io
