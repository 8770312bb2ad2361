// Calibrations in TOML, as Anipose, Pose2Sim, FreeMoCap and Caliscope write them: a table for each camera.
#pragma once

#include <perfcap/io/file/toml_file.hpp>
#include <perfcap/io/format/camera_record.hpp>

namespace perfcap::io::detail {

/// The numbers of an array, or of an array of arrays, in order.
[[nodiscard]] inline Numbers toml_numbers(const toml::node& array, std::string_view key, const CameraRecord& record) {
    Numbers numbers;
    toml::array values;
    values.push_back(array);
    for (const toml::node& node : values.flatten()) {
        const std::optional<double> number = node.value<double>();
        if (!number || !std::isfinite(*number)) record.fail("has something in '", key, "' that is not a number");
        numbers.push_back(*number);
    }
    return numbers;
}

inline void read_toml_camera(const toml::table& table, CameraRecord& record) {
    constexpr std::array<std::pair<std::string_view, Numbers CameraRecord::*>, 5> fields{
        {{"size", &CameraRecord::size},
         {"matrix", &CameraRecord::matrix},
         {"distortions", &CameraRecord::distortion},
         {"rotation", &CameraRecord::rotation},
         {"translation", &CameraRecord::translation}}};
    const auto find = [&](std::string_view key) { return value_of(record.file, table, key); };
    for (const auto& [key, field] : fields) {
        if (const toml::node* node = find(key)) record.*field = toml_numbers(*node, key, record);
    }
    // Other keys are the business of the tool that wrote them, but a slip in these would be lost without a sign.
    constexpr auto known =
        std::to_array<std::string_view>({"matrix", "distortions", "rotation", "translation", "fisheye"});
    for (const auto& [key, node] : table) {
        const std::string loose = loose_name(key.str());
        std::optional<std::string_view> meant = loose.starts_with("dist") ? known[1] : meant_by(loose, known);
        if (const std::string lens = loose_name(node.value_or(std::string()));
            (lens == "fisheye" || lens == "tsai") && loose != "name")
            meant = "model";
        if (meant && find(*meant) == nullptr)
            record.fail("has the unknown key '", key.str(), "'; write '", *meant, "'");
    }
    if (const toml::node* fisheye = find("fisheye")) {
        if (!fisheye->is_boolean()) record.fail("has a 'fisheye' that is not true or false");
        if (fisheye->value_or(false)) record.model = "fisheye";
    }
    if (const toml::node* model = find("model")) record.model = model->value_or(std::string("?"));
}

inline void read_toml_calibration(const Path& path, std::vector<CameraRecord>& records) {
    const toml::table document = read_toml(path);
    const toml::node* nested = value_of(path, document, "cameras");
    std::vector<std::string> names;
    for (const auto& [key, node] :
         in_file_order(nested != nullptr && nested->is_table() ? *nested->as_table() : document)) {
        const toml::table* table = node->as_table();
        if (table == nullptr) continue;
        const auto find = [&](std::string_view field) { return value_of(path, *table, field); };
        if (find("matrix") == nullptr && find("rotation") == nullptr) continue;
        CameraRecord& record = record_named(records, find("name") == nullptr ? key : find("name")->value_or(key), path);
        if (std::ranges::count(names, record.name) > 0) record.fail("is there twice; give each camera its own name");
        names.push_back(record.name);
        read_toml_camera(*table, record);
    }
    if (names.empty())
        throw Error(path.string(), ": no cameras; each needs a table with 'matrix', 'rotation' and 'translation'");
}

}  // namespace perfcap::io::detail
