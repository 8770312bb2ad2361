// The largest input that is read. Past these, a file is refused before memory is taken for it.
#pragma once

#include <cstddef>
#include <cstdint>

namespace perfcap::io::limits {

/// Any file that is read whole, which is all but videos; and a take file or a calibration.
inline constexpr std::uintmax_t file_bytes = 2047U << 20U;
inline constexpr std::uintmax_t settings_bytes = 16U << 20U;
/// A row of a CSV file.
inline constexpr std::size_t line_bytes = 1U << 16U;
/// Of lists and tables in TOML, JSON and YAML.
inline constexpr int nesting = 64;

inline constexpr std::size_t cameras = 4096;
/// For each camera.
inline constexpr std::size_t frames = 10'000'000;

/// Of a picture: either side, and the area.
inline constexpr int side = 32768;
inline constexpr std::int64_t pixels = std::int64_t{1} << 28U;

/// Of a mesh, which may have twice as many triangles.
inline constexpr std::size_t vertices = 50'000'000;
/// About how often a glTF may repeat all of its data.
inline constexpr std::size_t instances = 64;

}  // namespace perfcap::io::limits
