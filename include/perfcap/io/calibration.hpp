// Reads calibrations of any supported format, and writes them as TOML.
#pragma once

#include <perfcap/io/calibration_opencv.hpp>
#include <perfcap/io/calibration_toml.hpp>

namespace perfcap::io {

struct CalibrationFile {
    Path path;
    /// The name of the camera, if the file holds one and does not name it. Empty for the file's own name.
    std::string camera;
};

/// The cameras of all the files together. A camera whose image size is not stated has the size 0 x 0.
/// `pair` names the two cameras of a stereo calibration.
[[nodiscard]] inline std::vector<FileCamera> read_calibration(std::span<const CalibrationFile> files,
                                                              double metres_per_unit = 1,
                                                              const std::array<std::string, 2>& pair = {"left",
                                                                                                        "right"}) {
    std::vector<detail::CameraRecord> records;
    for (const auto& [path, camera] : files) {
        const std::string extension = detail::extension_of(path);
        if (extension == ".toml") {
            detail::read_toml_calibration(path, records);
        } else if (extension == ".yml" || extension == ".yaml" || extension == ".xml") {
            detail::read_opencv_calibration(path, camera.empty() ? path.stem().string() : camera, pair, records);
        } else {
            throw Error(path.string(),
                        ": unknown calibration format; give Anipose or Pose2Sim .toml, or OpenCV .yml or .xml");
        }
    }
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
