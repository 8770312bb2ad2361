// Keypoint layouts: which landmark each point of another tool's output is.
#pragma once

#include <algorithm>
#include <perfcap/keypoints/landmark.hpp>
#include <span>
#include <string>
#include <vector>

namespace perfcap {

struct KeypointLayout {
    std::string_view name;
    /// For each of the tool's points, its landmark, or `unused`.
    std::vector<int> landmarks;

    static constexpr int unused = -1;

    /// `points` has one keypoint for each of the tool's.
    [[nodiscard]] Keypoints arrange(std::span<const BodyKeypoint> points) const {
        Keypoints keypoints;
        for (std::size_t i = 0; i < landmarks.size(); ++i) {
            if (landmarks[i] != unused) keypoints[landmarks[i]] = points[i];
        }
        return keypoints;
    }
};

/// Of layouts with equally many points, the first is the usual one.
[[nodiscard]] inline std::vector<KeypointLayout> keypoint_layouts() {
    using namespace landmark;
    constexpr int x = KeypointLayout::unused;
    const auto extended = [](std::vector<int> start, const std::vector<int>& more, std::size_t size) {
        start.insert(start.end(), more.begin(), more.end());
        start.resize(size, KeypointLayout::unused);
        return start;
    };
    // clang-format off
    const std::vector<int> coco{
        nose, left_eye, right_eye, left_ear, right_ear, left_shoulder, right_shoulder, left_elbow, right_elbow,
        left_wrist, right_wrist, left_hip, right_hip, left_knee, right_knee, left_ankle, right_ankle};
    const std::vector<int> openpose{
        nose, x, right_shoulder, right_elbow, right_wrist, left_shoulder, left_elbow, left_wrist};
    const std::vector<int> halpe{x, x, x, left_toe, right_toe, x, x, left_heel, right_heel};
    const std::vector<int> feet{left_toe, x, left_heel, right_toe, x, right_heel};
    return {
        {"coco", coco},
        {"coco_18", extended(openpose, {right_hip, right_knee, right_ankle, left_hip, left_knee, left_ankle,
                                        right_eye, left_eye, right_ear, left_ear}, 18)},
        {"body_25", extended(openpose, {x, right_hip, right_knee, right_ankle, left_hip, left_knee, left_ankle,
                                        right_eye, left_eye, right_ear, left_ear,
                                        left_toe, x, left_heel, right_toe, x, right_heel}, 25)},
        {"body_25b", extended(extended(coco, {}, 19), feet, 25)},
        {"halpe", extended(coco, halpe, 26)},
        {"mediapipe", {nose, x, left_eye, x, x, right_eye, x, left_ear, right_ear, x, x,
                       left_shoulder, right_shoulder, left_elbow, right_elbow, left_wrist, right_wrist,
                       left_pinky, right_pinky, left_index, right_index, x, x,
                       left_hip, right_hip, left_knee, right_knee, left_ankle, right_ankle,
                       left_heel, right_heel, left_toe, right_toe}},
        {"coco_133", extended(coco, feet, 133)},
        {"halpe_136", extended(coco, halpe, 136)}};
    // clang-format on
}

/// The landmark that a tool's name for a point means, such as "left_wrist", "LWrist" or "wristL", once it is in lower
/// case and has only letters and digits.
[[nodiscard]] inline std::optional<int> landmark_named(std::string_view name) {
    if (name == "nose") return landmark::nose;
    for (int index = 1; index < landmark::count; ++index) {
        const std::string_view full = landmark::names[index];
        const std::string side(full.substr(0, full.find('_')));
        std::vector<std::string> parts{std::string(full.substr(side.size() + 1))};
        if (parts[0] == "toe") parts.insert(parts.end(), {"bigtoe", "footindex"});
        const auto spells = [&](const std::string& part) {
            return name == side + part || name == side[0] + part || name == part + side || name == part + side[0];
        };
        if (std::ranges::any_of(parts, spells)) return index;
    }
    return std::nullopt;
}

}  // namespace perfcap
