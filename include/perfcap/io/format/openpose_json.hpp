// OpenPose's JSON: a file for each picture, numbered in its name, with "people" who each have "pose_keypoints_2d".
#pragma once

#include <perfcap/io/file/json_file.hpp>
#include <perfcap/io/file/paths.hpp>
#include <perfcap/io/format/keypoint_layout.hpp>

namespace perfcap::io::detail {

/// One person's points, in the tool's order.
using ToolPoints = std::vector<BodyKeypoint>;

/// Python writes these words for gaps, though JSON has none of them.
[[nodiscard]] inline std::string with_null_for_nan(std::string_view text) {
    constexpr std::array<std::string_view, 3> words{"NaN", "Infinity", "-Infinity"};
    std::string json;
    while (!text.empty()) {
        const auto word = std::ranges::find_if(words, [&](std::string_view start) { return text.starts_with(start); });
        json += word == words.end() ? text.substr(0, 1) : "null";
        text.remove_prefix(word == words.end() ? 1 : word->size());
    }
    return json;
}

[[nodiscard]] inline std::vector<ToolPoints> read_openpose_people(const Path& path) {
    const nlohmann::json document = parse_json(path, with_null_for_nan(read_text(path)));
    const auto refuse = [&](std::string_view fault) {
        return Error(path.string(), ": ", fault, ", so it is no OpenPose file; export the keypoints again");
    };
    const nlohmann::json* people = value_of(document, "people");
    if (people == nullptr || !people->is_array()) throw refuse("it has no list of 'people'");
    std::vector<ToolPoints> found;
    for (const nlohmann::json& person : *people) {
        const nlohmann::json* values = value_of(person, "posekeypoints2d");
        if (values == nullptr) values = value_of(person, "posekeypoints");
        if (values == nullptr && person.is_object() && person.empty()) continue;
        if (values == nullptr || !values->is_array() || values->size() % 3 != 0)
            throw refuse("a person has no 'pose_keypoints_2d' with x, y and confidence for each point");
        const auto number = [&](std::size_t i) {
            if (!(*values)[i].is_number()) throw refuse("a keypoint is not a number");
            return (*values)[i].get<double>();
        };
        ToolPoints points;
        for (std::size_t i = 0; i < values->size(); i += 3) {
            const bool gap = (*values)[i].is_null() || (*values)[i + 1].is_null() || (*values)[i + 2].is_null();
            points.push_back(gap ? BodyKeypoint() : keypoint_from(number(i), number(i + 1), number(i + 2)));
        }
        if (!points.empty()) found.push_back(std::move(points));
    }
    return found;
}

/// The size of the face over the length of the trunk, which is small only under the right layout.
[[nodiscard]] inline float face_share(const Keypoints& person) {
    using namespace landmark;
    const auto distance = [&](int a, int b) {
        return person[a].confidence > 0 && person[b].confidence > 0 ? (person[a].pixel - person[b].pixel).norm() : 0;
    };
    const float face_size = distance(left_eye, left_ear) + distance(right_eye, right_ear) + distance(nose, left_eye) +
                            distance(nose, right_eye);
    return face_size / (1 + face_size + distance(left_shoulder, left_hip) + distance(right_shoulder, right_hip));
}

/// The files among `paths`, and those in the folders among them, by the last number in their names.
[[nodiscard]] inline std::map<int, Path> numbered_json_files(std::span<const Path> paths) {
    std::map<int, Path> files;
    const auto add = [&](const Path& file) {
        const std::vector<double> numbers = numbers_in(file.stem().string());
        if (extension_of(file) != ".json" || numbers.empty() || numbers.back() > limits::frames) return;
        const auto [place, added] = files.emplace(static_cast<int>(numbers.back()), file);
        if (!added)
            throw Error(file.string(), " and ", place->second.filename().string(),
                        " are of the same picture; keep each camera's keypoints in a folder of their own");
    };
    for (const Path& path : paths) {
        if (!std::filesystem::is_directory(path)) add(path);
        for (const std::string& name : entries_of(path)) add(path / name);
    }
    if (files.empty())
        throw Error(paths.front().string(),
                    ": no JSON files with a picture's number in their names; give a folder of "
                    "OpenPose files, or a DeepLabCut CSV");
    return files;
}

/// `layout` may be empty. Of two layouts with as many points, that under which the faces are faces is then taken.
[[nodiscard]] inline PeopleByPicture read_openpose_json(std::span<const Path> paths, std::string_view layout) {
    std::vector<KeypointLayout> layouts;
    std::array<PeopleByPicture, 2> readings;
    std::array<float, 2> faces{};
    for (const auto& [picture, file] : numbered_json_files(paths)) {
        for (PeopleByPicture& reading : readings) reading[picture] = {};
        for (const ToolPoints& points : read_openpose_people(file)) {
            try {
                if (layouts.empty()) layouts = layouts_for(points.size(), layout);
                if (points.size() != layouts[0].landmarks.size())
                    throw Error("a person has ", points.size(), " points, and earlier ones ",
                                layouts[0].landmarks.size(), "; export the keypoints again");
            } catch (const Error& error) {
                throw Error(file.string(), ": ", error.what());
            }
            for (std::size_t i = 0; i < std::min(layouts.size(), readings.size()); ++i)
                faces[i] += face_share(readings[i][picture].emplace_back(layouts[i].arrange(points)));
        }
    }
    return std::move(readings[layouts.size() > 1 && faces[1] < faces[0] ? 1 : 0]);
}

}  // namespace perfcap::io::detail
