// Keypoint files as other tools write them.
#pragma once

#include <perfcap/io/take/keypoint_files.hpp>

#include "support/scratch.hpp"

/// For each picture, its people.
using KeypointTrack = std::vector<std::vector<Keypoints>>;

inline std::string deeplabcut_text(const KeypointTrack& track) {
    const int people = count_of(track[0]);
    std::array<std::string, 4> header{"scorer", "individuals", "bodyparts", "coords"};
    for (int column = 0; column < 3 * landmark::count * people; ++column) {
        header[0] += ",tool";
        header[1] += concat(",person", column / 3 / landmark::count);
        header[2] += concat(',', landmark::names[column / 3 % landmark::count]);
        header[3] += std::array{",x", ",y", ",likelihood"}[column % 3];
    }
    std::string text = concat(header[0], '\n', people > 1 ? header[1] + '\n' : "", header[2], '\n', header[3], '\n');
    for (int picture = 0; picture < count_of(track); ++picture) {
        text += concat(picture);
        for (const BodyKeypoint& point : track[picture] | std::views::join)
            text += point.confidence > 0 ? concat(',', point.pixel.x(), ',', point.pixel.y(), ',', point.confidence)
                                         : ",,,";
        text += '\n';
    }
    return text;
}

/// `order` names the tool's points; those that are no landmark are put at the nose.
inline std::string openpose_text(std::span<const Keypoints> people, std::string_view order) {
    nlohmann::json list = nlohmann::json::array();
    for (const Keypoints& person : people) {
        std::vector<float> values;
        for (const std::string_view name : io::detail::words(order)) {
            const BodyKeypoint& point = person[landmark_named(io::detail::loose_name(name)).value_or(landmark::nose)];
            values.insert(values.end(), {point.pixel.x(), point.pixel.y(), point.confidence});
        }
        list.push_back({{"person_id", {-1}}, {"pose_keypoints_2d", values}});
    }
    return nlohmann::json{{"version", 1.3}, {"people", list}}.dump();
}

inline constexpr std::string_view coco_order =
    "Nose LEye REye LEar REar LShoulder RShoulder LElbow RElbow LWrist RWrist LHip RHip LKnee RKnee LAnkle RAnkle ";
