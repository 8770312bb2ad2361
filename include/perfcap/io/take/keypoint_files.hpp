// Keypoints from the user's own tool: a DeepLabCut CSV, or a folder of OpenPose JSON, for each camera.
#pragma once

#include <perfcap/io/format/deeplabcut_csv.hpp>
#include <perfcap/io/format/openpose_json.hpp>
#include <perfcap/io/take/take.hpp>
#include <perfcap/keypoints/detector.hpp>

namespace perfcap::io {

namespace detail {

[[nodiscard]] inline PeopleByPicture read_camera_keypoints(const TakeFile& take, std::span<const Path> paths) {
    if (std::filesystem::is_directory(paths.front()) || extension_of(paths.front()) == ".json")
        return read_openpose_json(paths, take.keypoint_layout);
    if (paths.size() > 1)
        throw Error(paths[0].string(), " and ", paths[1].filename().string(),
                    " are both keypoints of one camera; make 'keypoints' in ", take.path.string(), " name one");
    return read_deeplabcut_csv(paths.front(), take.keypoint_layout);
}

/// Throws if the keypoints cannot be of this camera's pictures.
inline void check_keypoints(const Path& path, const PeopleByPicture& found, const FileCamera& camera) {
    int inside = 0;
    int outside = 0;
    float farthest = 0;
    for (const auto& [picture, people] : found) {
        for (const BodyKeypoint& point : people | std::views::join) {
            if (point.confidence < 0.5F) continue;
            ++(camera.contains(point.pixel.cast<double>()) ? inside : outside);
            farthest = std::max(farthest, point.pixel.maxCoeff());
        }
    }
    if (outside > inside || (inside > 0 && farthest < 2))
        throw Error(path.string(), ": the keypoints are not pixels of camera '", camera.name, "', which is ",
                    camera.width, " x ", camera.height, "; export them in pixels, from the take's own footage");
}

}  // namespace detail

/// The take's keypoints as a detector, which is none if it has no `keypoints`. What is odd but usable goes into
/// `notes`.
[[nodiscard]] inline AnyDetector read_keypoints(const Take& take, std::vector<std::string>& notes) {
    if (take.file.keypoints.empty()) return {};
    RecordedKeypoints recorded;
    std::uint32_t digest = 0;
    for (int c = 0; c < take.rig.size(); ++c) {
        const CameraFiles& files = take.files[c];
        detail::PeopleByPicture found = detail::read_camera_keypoints(take.file, files.keypoints);
        detail::check_keypoints(files.keypoints.front(), found, take.rig[c]);
        // Tools count from 0 or from 1, or keep the numbers of the pictures' names.
        const std::vector<double> names = Footage(files.frames).times();
        const int first = found.begin()->first;
        const int last = found.rbegin()->first;
        const bool shifted = last - first + 1 == count_of(names) || (names[0] > 1 && first >= names[0]);
        const int origin =
            !shifted ? 0 : std::min(first, std::max(last + 1 - count_of(names), static_cast<int>(names[0])));
        if (last - origin < files.picture(take.frames - 1))
            notes.push_back(concat(files.keypoints.front().string(), " ends at picture ", last,
                                   ", before the take does; later frames of that camera have no keypoints"));
        for (auto& [picture, people] : found) {
            digest = detail::digest_of(std::as_bytes(std::span(people)), digest);
            recorded.record(c, picture - origin, std::move(people));
        }
    }
    return {concat("keypoints ", std::hex, digest), std::move(recorded)};
}

}  // namespace perfcap::io
