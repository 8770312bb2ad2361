// The files of BlazePose's networks, from version 0.5.1675469404 of the npm package @mediapipe/pose (Apache-2.0).
#pragma once

#include <boost/crc.hpp>
#include <filesystem>
#include <fstream>
#include <perfcap/blazepose/inference.hpp>

namespace perfcap::blazepose {

struct NetworkFile {
    std::string_view name;
    /// Damaged weights would still run, and give wrong keypoints.
    std::uint32_t crc32 = 0;
};

inline constexpr NetworkFile finder_file{"pose_detection.tflite", 0x7E578DEF};

/// `size` is "lite", "full" or "heavy".
[[nodiscard]] inline NetworkFile landmark_file(std::string_view size) {
    if (size == "lite") return {"pose_landmark_lite.tflite", 0x273C4F8A};
    if (size == "full") return {"pose_landmark_full.tflite", 0xFECD3A27};
    if (size == "heavy") return {"pose_landmark_heavy.tflite", 0x2D145610};
    throw Error("there is no BlazePose network '", size, "'; use lite, full or heavy");
}

/// Whether both files that a network of this size needs are there, sound or not.
[[nodiscard]] inline bool has_networks(const std::filesystem::path& folder, std::string_view size = "full") {
    std::error_code ignored;
    return exists(folder / finder_file.name, ignored) && exists(folder / landmark_file(size).name, ignored);
}

namespace detail {

[[nodiscard]] inline std::shared_ptr<Network> load(const std::filesystem::path& folder, const NetworkFile& file,
                                                   std::span<const std::size_t> sizes) {
    constexpr std::uintmax_t most_bytes = 64U << 20U;
    const std::filesystem::path path = folder / file.name;
    try {
        std::error_code failure;
        const std::uintmax_t size = file_size(path, failure);
        std::ifstream stream;
        if (!failure) stream.open(path, std::ios::binary);
        if (!stream.is_open()) throw Error("it cannot be read");
        std::vector<std::uint8_t> bytes(std::min(size, most_bytes));
        stream.read(reinterpret_cast<char*>(bytes.data()), static_cast<std::streamsize>(bytes.size()));
        boost::crc_32_type crc;
        crc.process_bytes(bytes.data(), bytes.size());
        require(crc.checksum() == file.crc32);
        return std::make_shared<Network>(read_tflite(bytes), sizes);
    } catch (const Error& error) {
        throw Error(path.string(), ": ", error.what(), "; delete it, and get it again with tools/fetch-networks");
    }
}

}  // namespace detail
}  // namespace perfcap::blazepose
