// Calibrations in JSON, as the CMU Panoptic Studio publishes them: a list of cameras, in centimetres.
#pragma once

#include <perfcap/io/file/json_file.hpp>
#include <perfcap/io/format/camera_record.hpp>

namespace perfcap::io::detail {

inline void append_numbers(const nlohmann::json& value, std::string_view key, const CameraRecord& record,
                           Numbers& numbers) {
    if (value.is_array()) {
        for (const nlohmann::json& item : value) append_numbers(item, key, record, numbers);
    } else if (value.is_number()) {
        numbers.push_back(value.get<double>());
    } else {
        record.fail("has something in '", key, "' that is not a number");
    }
}

inline void read_json_calibration(const Path& path, std::string_view text, std::vector<CameraRecord>& records) {
    constexpr std::array<std::pair<std::string_view, Numbers CameraRecord::*>, 5> fields{
        {{"resolution", &CameraRecord::size},
         {"k", &CameraRecord::matrix},
         {"distcoef", &CameraRecord::distortion},
         {"r", &CameraRecord::rotation},
         {"t", &CameraRecord::translation}}};
    const nlohmann::json document = parse_json(path, text);
    const nlohmann::json* cameras = value_of(document, "cameras");
    if (cameras == nullptr || !cameras->is_array() || cameras->empty())
        throw Error(path.string(),
                    ": no cameras; it needs a list 'cameras', each with 'name', 'K', 'distCoef', 'R' and 't'");
    for (const nlohmann::json& camera : *cameras) {
        const nlohmann::json* name = value_of(camera, "name");
        if (name == nullptr || !name->is_primitive())
            throw Error(path.string(), ": a camera has no 'name'; give each its own");
        CameraRecord& record = new_record(records, name->is_string() ? name->get<std::string>() : name->dump(), path);
        record.usual_unit = 0.01;
        for (const auto& [key, field] : fields) {
            if (const nlohmann::json* value = value_of(camera, key)) append_numbers(*value, key, record, record.*field);
        }
        for (const auto& entry : camera.items()) {
            if (record.distortion.empty() && loose_name(entry.key()).starts_with("dis") && !entry.value().empty())
                record.fail("has the unknown key '", entry.key(), "'; write 'distCoef'");
        }
    }
}

}  // namespace perfcap::io::detail
