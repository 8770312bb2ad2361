// Qualisys Track Manager's .qca.txt: XML with intrinsics in 64ths of a pixel, centres in millimetres, and cameras
// that look along their -z with y up.
#pragma once

#include <perfcap/io/format/calibration_opencv.hpp>

namespace perfcap::io::detail {

[[nodiscard]] inline bool is_qualisys(std::string_view text) {
    return trimmed(text).starts_with('<') && lower_case(text).find("<intrinsic ") != std::string::npos &&
           lower_case(text).find("<transform ") != std::string::npos;
}

[[nodiscard]] inline pugi::xml_node child_named(pugi::xml_node parent, std::string_view name) {
    return parent.find_child([&](pugi::xml_node child) { return lower_case(child.name()) == name; });
}

[[nodiscard]] inline std::string attribute_named(pugi::xml_node node, std::string_view name) {
    return node.find_attribute([&](pugi::xml_attribute each) { return lower_case(each.name()) == lower_case(name); })
        .value();
}

inline void read_qualisys_camera(pugi::xml_node camera, CameraRecord& record) {
    const auto number = [&](std::string_view part, std::string_view name) {
        const std::optional<double> value = parse_decimal(attribute_named(child_named(camera, part), name));
        if (!value) record.fail("has no number '", name, "' in <", part, ">; export the calibration again");
        return *value;
    };
    const auto lens = [&](std::string_view name) { return number("intrinsic", name); };
    // The video may be a part of the sensor.
    const Vector2d corner(number("fov_video", "left"), number("fov_video", "top"));
    record.size = {number("fov_video", "right") - corner.x() + 1, number("fov_video", "bottom") - corner.y() + 1};
    record.matrix = camera_matrix(lens("focalLengthU") / 64, lens("focalLengthV") / 64,
                                  lens("centerPointU") / 64 - corner.x(), lens("centerPointV") / 64 - corner.y());
    record.distortion = {lens("radialDistortion1"), lens("radialDistortion2"), lens("tangentalDistortion1"),
                         lens("tangentalDistortion2"), lens("radialDistortion3")};
    Matrix3d rotation;
    for (int i = 0; i < 9; ++i)
        rotation(i / 3, i % 3) = (i < 3 ? 1 : -1) * number("transform", concat('r', 1 + i / 3, 1 + i % 3));
    const Vector3d translation =
        -(rotation * Vector3d(number("transform", "x"), number("transform", "y"), number("transform", "z")));
    record.rotation = rows_of(rotation);
    record.translation.assign(translation.begin(), translation.end());
    record.fixed_unit = 0.001;
}

/// The cameras are named by their serial numbers.
inline void read_qualisys_calibration(const Path& path, std::string_view text, std::vector<CameraRecord>& records) {
    const pugi::xml_document document = parse_xml(path, text);
    const std::size_t before = records.size();
    for (const pugi::xml_node camera : child_named(document.document_element(), "cameras")) {
        if (lower_case(camera.name()) != "camera" || attribute_named(camera, "active") == "0" ||
            attribute_named(camera, "calibrated") == "false")
            continue;
        read_qualisys_camera(camera, new_record(records, attribute_named(camera, "serial"), path));
    }
    if (records.size() == before) throw Error(path.string(), ": no active cameras; export the calibration again");
}

}  // namespace perfcap::io::detail
