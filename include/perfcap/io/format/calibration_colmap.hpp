// COLMAP's text model: lenses in cameras.txt, and a placement for each picture in images.txt. Its pixel centres are at
// halves, and its scale is arbitrary.
#pragma once

#include <map>
#include <perfcap/io/format/calibration_matrices.hpp>
#include <set>

namespace perfcap::io::detail {

/// A folder, or either file of a model.
[[nodiscard]] inline bool is_colmap_model(const Path& path) {
    const std::string stem = lower_case(path.stem().string());
    std::error_code error;
    if (std::filesystem::is_directory(path, error)) return true;
    if (stem != "cameras" && stem != "images") return false;
    return extension_of(path) == ".bin" ||
           (extension_of(path) == ".txt" && (stem == "images" || !resolve(path.parent_path(), "images.txt").empty()));
}

struct ColmapModel {
    std::string_view name;
    std::size_t focal_lengths;
    std::size_t coefficients;
    bool fisheye = false;
};

inline constexpr std::array<ColmapModel, 9> colmap_models{{{"simple_pinhole", 1, 0},
                                                           {"pinhole", 2, 0},
                                                           {"simple_radial", 1, 1},
                                                           {"radial", 1, 2},
                                                           {"opencv", 2, 4},
                                                           {"full_opencv", 2, 8},
                                                           {"simple_radial_fisheye", 1, 1, true},
                                                           {"radial_fisheye", 1, 2, true},
                                                           {"opencv_fisheye", 2, 4, true}}};

/// By their numbers.
[[nodiscard]] inline std::map<std::string, CameraRecord> read_colmap_lenses(const Path& path) {
    std::map<std::string, CameraRecord> lenses;
    for_each_line(read_text(path, limits::settings_bytes), [&](int number, std::string_view line) {
        const std::vector<std::string_view> fields = fields_of(line);
        if (fields.empty()) return;
        const std::string name = lower_case(fields[std::min<std::size_t>(1, fields.size() - 1)]);
        const auto model = std::ranges::find(colmap_models, name, &ColmapModel::name);
        if (model == colmap_models.end())
            throw Error(path.string(), ", line ", number, ": the lens model '", name.substr(0, 40),
                        "' is not supported; calibrate with OPENCV or OPENCV_FISHEYE");
        const std::size_t centre = 2 + model->focal_lengths;
        if (fields.size() != 4 + centre + model->coefficients)
            throw Error(path.string(), ", line ", number,
                        ": not as many numbers as the lens model has; export the model again");
        const Numbers values = numbers_of(std::span(fields).subspan(2), path, number);
        CameraRecord& lens = lenses[std::string(fields[0])];
        lens.size = {values[0], values[1]};
        lens.matrix = camera_matrix(values[2], values[centre - 1], values[centre] - 0.5, values[centre + 1] - 0.5);
        lens.distortion.assign(values.end() - static_cast<std::ptrdiff_t>(model->coefficients), values.end());
        if (model->fisheye) lens.model = "fisheye";
    });
    return lenses;
}

/// After its picture's stem, or if those are not all different, after its folder, or else after both.
inline void name_after_pictures(std::vector<CameraRecord>& cameras) {
    const std::array<std::string (*)(const Path&), 3> ways{
        [](const Path& picture) { return picture.stem().string(); },
        [](const Path& picture) { return picture.parent_path().filename().string(); },
        [](const Path& picture) { return (picture.parent_path() / picture.stem()).string(); }};
    for (const auto way : ways) {
        std::set<std::string> names{""};
        for (const CameraRecord& camera : cameras) names.insert(way(camera.name));
        if (names.size() <= cameras.size()) continue;
        for (CameraRecord& camera : cameras) camera.name = way(camera.name);
        return;
    }
}

inline void read_colmap_calibration(const Path& given, std::vector<CameraRecord>& records) {
    const Path folder = std::filesystem::is_directory(given) ? given : given.parent_path();
    const auto file = [&](const Path& name) {
        const std::vector<Path> found = resolve(folder, name);
        if (!found.empty()) return found.front();
        throw Error((folder / name).string(),
                    " does not exist; name a calibration file, or a COLMAP model that is "
                    "exported as text (colmap model_converter --output_type TXT)");
    };
    const std::map<std::string, CameraRecord> lenses = read_colmap_lenses(file("cameras.txt"));
    const Path path = file("images.txt");
    // A take may list both files.
    if (std::ranges::count(records, path, &CameraRecord::file) > 0) return;
    std::vector<CameraRecord> cameras;
    for_each_line(read_text(path), [&](int number, std::string_view line) {
        // The lines between list a picture's points, and so end in a number. They may be empty.
        line = trimmed(line);
        if (line.empty() || line.starts_with('#') || parse_decimal(line.substr(line.find_last_of(" \t;") + 1))) return;
        const std::vector<std::string_view> fields = fields_of(line);
        const auto lens = fields.size() < 10 ? lenses.end() : lenses.find(std::string(fields[8]));
        if (lens == lenses.end())
            throw Error(path.string(), ", line ", number,
                        ": not a picture with a lens of cameras.txt; export the model again");
        const Numbers values = numbers_of(std::span(fields).subspan(1, 7), path, number);
        const std::string name =
            portable_path(std::string(std::to_address(fields[9].begin()), std::to_address(line.end()))).string();
        CameraRecord& camera = new_record(cameras, name, path) = lens->second;
        camera.name = name;
        camera.file = path;
        const Eigen::Quaterniond turn(values[0], values[1], values[2], values[3]);
        if (!(std::abs(turn.norm() - 1) < 0.01))
            camera.fail("has a quaternion that is no rotation; export the model again");
        camera.rotation = rows_of(turn.normalized().toRotationMatrix());
        camera.translation = {values[4], values[5], values[6]};
    });
    if (cameras.empty()) throw Error(path.string(), ": no pictures; export a model that has some registered");
    name_after_pictures(cameras);
    std::ranges::sort(cameras, natural_less, &CameraRecord::name);
    for (const CameraRecord& camera : cameras) new_record(records, camera.name, path) = camera;
}

}  // namespace perfcap::io::detail
