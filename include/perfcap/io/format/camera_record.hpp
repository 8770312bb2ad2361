// A camera as calibration files state it, in parts that may come from several files, and its checked form.
#pragma once

#include <perfcap/camera/any_model.hpp>
#include <perfcap/camera/rig.hpp>
#include <perfcap/io/file/files.hpp>

namespace perfcap::io {

/// Cameras from files have their model chosen at run time.
using FileCamera = Camera<AnyModel<>>;
using FileRig = Rig<AnyModel<>>;

namespace detail {

using Numbers = std::vector<double>;

struct CameraRecord {
    std::string name;
    Path file;
    /// Empty for the default, which follows from the distortion coefficients.
    std::string model;
    Numbers size;
    /// Matrices are row by row. The rotation is a vector or a matrix.
    Numbers matrix;
    Numbers distortion;
    Numbers rotation;
    Numbers translation;
    /// In metres, where the format has one: the unit that is usual, and the one that holds whatever the take says.
    double usual_unit = 1;
    std::optional<double> fixed_unit;

    template <Printable... Parts>
    [[noreturn]] void fail(const Parts&... parts) const {
        throw Error(file.string(), ": camera '", name, "' ", parts...);
    }
};

/// The record of that name, added if it is new.
[[nodiscard]] inline CameraRecord& record_named(std::vector<CameraRecord>& records, const std::string& name,
                                                const Path& file) {
    const auto found = std::ranges::find(records, name, &CameraRecord::name);
    if (found != records.end()) return *found;
    if (records.size() == limits::cameras)
        throw Error(file.string(), ": more than ", limits::cameras, " cameras; keep those that filmed the take");
    records.emplace_back().name = name;
    records.back().file = file;
    return records.back();
}

/// The same for a format that has each camera once.
[[nodiscard]] inline CameraRecord& new_record(std::vector<CameraRecord>& records, const std::string& name,
                                              const Path& file) {
    CameraRecord& record = record_named(records, name, file);
    if (!record.matrix.empty()) record.fail("is there twice; give each camera its own name");
    return record;
}

[[nodiscard]] inline Numbers camera_matrix(double fx, double fy, double cx, double cy) {
    return {fx, 0, cx, 0, fy, cy, 0, 0, 1};
}

[[nodiscard]] inline Numbers rows_of(const Matrix3d& matrix) {
    Numbers numbers;
    for (int i = 0; i < 9; ++i) numbers.push_back(matrix(i / 3, i % 3));
    return numbers;
}

/// What to do about a list that has another length than the `wanted` one.
[[nodiscard]] inline std::string remedy_for(const Numbers& found, std::size_t wanted) {
    if (found.empty()) return "list the file that has it under 'calibration'";
    return concat("it has ", found.size(), " numbers",
                  found.size() > wanted ? "; if decimals have commas, write points" : "; export the calibration again");
}

template <std::size_t Size>
[[nodiscard]] std::array<double, Size> coefficients_of(const CameraRecord& record, std::string_view model) {
    std::array<double, Size> coefficients{};
    for (std::size_t i = 0; i < record.distortion.size(); ++i) {
        if (i < Size) {
            coefficients[i] = record.distortion[i];
        } else if (record.distortion[i] != 0) {
            record.fail("has ", record.distortion.size(), " distortion coefficients, but the ", model,
                        " lens model takes ", Size, "; calibrate with a supported model");
        }
    }
    return coefficients;
}

[[nodiscard]] inline AnyModel<> model_of(const CameraRecord& record) {
    const Numbers& k = record.matrix;
    if (k.size() != 9) record.fail("has no 3 x 3 camera matrix; ", remedy_for(k, 9));
    if (!(k[0] > 0 && k[4] > 0) || k[6] != 0 || k[7] != 0 || std::abs(k[8] - 1) > 1e-6 ||
        std::abs(k[1]) > 1e-3 * k[0]) {
        record.fail("has a camera matrix that is not [[fx, 0, cx], [0, fy, cy], [0, 0, 1]]; is it transposed?");
    }
    const Intrinsics<double> intrinsics{{k[0], k[4]}, {k[2], k[5]}};
    const std::string model = loose_name(record.model);
    const bool straight = std::ranges::all_of(record.distortion, [](double value) { return value == 0; });
    if (straight && (model.empty() || model == "pinhole")) return {Pinhole(intrinsics)};
    // Many tools call the usual lens "pinhole", distortion and all.
    if (model.empty() || model == "pinhole" || model == "brownconrady" || model == "opencv") {
        return {BrownConrady(intrinsics, coefficients_of<8>(record, "brown-conrady"))};
    }
    if (model == "tsai") return {Tsai(intrinsics, coefficients_of<1>(record, "tsai")[0])};
    if (model == "fisheye" || model == "kannalabrandt")
        return {Fisheye(intrinsics, coefficients_of<4>(record, "fisheye"))};
    record.fail("has the unknown lens model '", record.model, "'; use pinhole, brown-conrady, tsai or fisheye");
}

[[nodiscard]] inline Matrix3d rotation_of(const CameraRecord& record) {
    if (record.rotation.size() == 3) return rotation_matrix<double>(Vector3d(record.rotation.data()));
    if (record.rotation.size() != 9) record.fail("has no rotation of 3 or 9 numbers; ", remedy_for(record.rotation, 3));
    Matrix3d rotation = Matrix3d::Zero();
    for (int i = 0; i < 9; ++i) rotation(i / 3, i % 3) = record.rotation[i];
    if (!(rotation * rotation.transpose()).isIdentity(1e-2) || rotation.determinant() < 0) {
        record.fail("has a rotation matrix that is not a rotation; export the calibration again");
    }
    return Eigen::Quaterniond(rotation).normalized().toRotationMatrix();
}

/// The size stays 0 x 0 if the record has none.
[[nodiscard]] inline FileCamera camera_of(const CameraRecord& record, std::optional<double> metres_per_unit) {
    for (const Numbers* numbers : {&record.matrix, &record.distortion, &record.rotation, &record.translation}) {
        if (!std::ranges::all_of(*numbers, [](double value) { return std::abs(value) < 1e12; }))
            record.fail("has a number that is infinite or absurdly large; export the calibration again");
    }
    FileCamera camera;
    camera.name = record.name;
    camera.model = model_of(record);
    camera.from_world.linear() = rotation_of(record);
    if (record.translation.size() != 3)
        record.fail("has no translation of 3 numbers; ", remedy_for(record.translation, 3));
    camera.from_world.translation() =
        record.fixed_unit.value_or(metres_per_unit.value_or(record.usual_unit)) * Vector3d(record.translation.data());
    if (!record.size.empty()) {
        const auto sensible = [](double side) { return side >= 1 && side <= limits::side; };
        if (record.size.size() != 2 || !std::ranges::all_of(record.size, sensible) ||
            record.size[0] * record.size[1] > limits::pixels)
            record.fail("has a size that is not [width, height] in pixels, or is past the limit of ", limits::side,
                        " a side and ", limits::pixels / 1'000'000, " megapixels");
        camera.width = static_cast<int>(record.size[0]);
        camera.height = static_cast<int>(record.size[1]);
    }
    return camera;
}

}  // namespace detail
}  // namespace perfcap::io
