// Reads calibrations of any supported format, and writes them as TOML.
#pragma once

#include <perfcap/io/format/calibration_colmap.hpp>
#include <perfcap/io/format/calibration_json.hpp>
#include <perfcap/io/format/calibration_matrices.hpp>
#include <perfcap/io/format/calibration_opencv.hpp>
#include <perfcap/io/format/calibration_qualisys.hpp>
#include <perfcap/io/format/calibration_toml.hpp>

namespace perfcap::io {

struct CalibrationFile {
    Path path;
    /// The name of the camera, if the file holds one and does not name it. Empty for the file's own name.
    std::string camera;
};

namespace detail {

/// Half a dozen tools call their files .txt, so those are told apart by their names and first words.
inline void read_calibration_file(const Path& path, const std::string& single, const std::array<std::string, 2>& pair,
                                  std::vector<CameraRecord>& records) {
    const std::string extension = extension_of(path);
    if (is_colmap_model(path)) return read_colmap_calibration(path, records);
    if (extension == ".toml") return read_toml_calibration(path, records);
    const std::string text = read_text(path, limits::settings_bytes);
    if (extension == ".json") return read_json_calibration(path, text, records);
    if (is_qualisys(text)) return read_qualisys_calibration(path, text, records);
    if (extension == ".yml" || extension == ".yaml" || extension == ".xml")
        return read_opencv_calibration(path, single, pair, records);
    if (extension == ".txt" || extension == ".p") return read_matrix_calibration(path, text, single, records);
    throw Error(path.string(),
                ": unknown calibration format; give a .toml, .yml, .xml, .json or .txt file, or COLMAP's folder");
}

}  // namespace detail

/// The cameras of all the files together. A camera whose image size is not stated has the size 0 x 0.
/// Without `metres_per_unit`, lengths are in the format's usual unit. `pair` names the two cameras of a stereo
/// calibration.
[[nodiscard]] inline std::vector<FileCamera> read_calibration(std::span<const CalibrationFile> files,
                                                              std::optional<double> metres_per_unit = {},
                                                              const std::array<std::string, 2>& pair = {"left",
                                                                                                        "right"}) {
    std::vector<detail::CameraRecord> records;
    for (const auto& [path, camera] : files)
        detail::read_calibration_file(path, camera.empty() ? path.stem().string() : camera, pair, records);
    std::vector<FileCamera> cameras;
    cameras.reserve(records.size());
    for (const detail::CameraRecord& record : records) cameras.push_back(detail::camera_of(record, metres_per_unit));
    return cameras;
}

/// In Anipose's layout, in metres.
inline void write_calibration(const Path& path, const Rig<BrownConrady<>>& rig) {
    const auto array = [](const auto& numbers) {
        std::vector<std::string> digits;
        digits.reserve(numbers.size());
        for (const double number : numbers) digits.push_back(detail::fixed(number, 12));
        return concat('[', detail::listed(digits), ']');
    };
    std::string text;
    for (int c = 0; c < rig.size(); ++c) {
        const auto& [focal, centre] = rig[c].model.intrinsics();
        text += concat("[cam_", c, "]\nname = ", detail::toml_string(rig[c].name), "\nsize = [", rig[c].width, ", ",
                       rig[c].height, "]\nmatrix = [", array(Vector3d(focal.x(), 0, centre.x())), ", ",
                       array(Vector3d(0, focal.y(), centre.y())),
                       ", [0.0, 0.0, 1.0]]\ndistortions = ", array(rig[c].model.coefficients()),
                       "\nrotation = ", array(rotation_vector<double>(rig[c].from_world.linear())),
                       "\ntranslation = ", array(Vector3d(rig[c].from_world.translation())), "\n\n");
    }
    write_file(path, text);
}

}  // namespace perfcap::io
