// Calibrations in TOML, as Anipose, Pose2Sim, FreeMoCap and Caliscope write them: a table for each camera.
#pragma once

#include <perfcap/io/camera_record.hpp>
#include <perfcap/io/toml_file.hpp>

namespace perfcap::io::detail {

/// The numbers of an array, or of an array of arrays, in order.
[[nodiscard]] inline Numbers toml_numbers(const toml::table& table, std::string_view key, const CameraRecord& record) {
    Numbers numbers;
    if (!table.contains(key)) return numbers;
    toml::array values;
    values.push_back(*table.get(key));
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
    for (const auto& [key, field] : fields) {
        if (table.contains(key)) record.*field = toml_numbers(table, key, record);
    }
    // Other keys are the business of the tool that wrote them, but these would be lost without a sign.
    for (const auto& [key, node] : table) {
        const std::string loose = loose_name(key.str());
        for (const std::string_view known : {"distortions", "fisheye", "model", "name", "size"}) {
            const bool like = loose == known || (known == "distortions" && loose.starts_with("dist"));
            if (like && key.str() != known && !table.contains(known))
                record.fail("has the unknown key '", key.str(), "'; write '", known, "'");
        }
    }
    if (table.contains("fisheye") && !table["fisheye"].is_boolean())
        record.fail("has a 'fisheye' that is not true or false");
    if (table["fisheye"].value_or(false)) record.model = "fisheye";
    if (table.contains("model")) record.model = table["model"].value_or(std::string("?"));
}

inline void read_toml_calibration(const Path& path, std::vector<CameraRecord>& records) {
    const toml::table document = read_toml(path);
    const toml::table* nested = document["cameras"].as_table();
    std::vector<std::string> names;
    for (const auto& [key, node] : in_file_order(nested != nullptr ? *nested : document)) {
        const toml::table* table = node->as_table();
        if (table == nullptr || !(table->contains("matrix") || table->contains("rotation"))) continue;
        CameraRecord& record = record_named(records, (*table)["name"].value_or(key), path);
        if (std::ranges::count(names, record.name) > 0) record.fail("is there twice; give each camera its own name");
        names.push_back(record.name);
        read_toml_camera(*table, record);
    }
    if (names.empty())
        throw Error(path.string(), ": no cameras; each needs a table with 'matrix', 'rotation' and 'translation'");
}

}  // namespace perfcap::io::detail
