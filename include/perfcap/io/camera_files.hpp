// One camera's files in a take: finding them, and checking them against its calibration.
#pragma once

#include <perfcap/io/digest.hpp>
#include <perfcap/io/footage.hpp>
#include <perfcap/io/footage_size.hpp>
#include <perfcap/io/take_file.hpp>
#include <perfcap/io/timeline.hpp>

namespace perfcap::io {

/// Where one camera's pictures are. `background` and `masks` are empty if the take has none.
struct CameraFiles {
    std::vector<Path> frames;
    std::vector<Path> background;
    std::vector<Path> masks;
    int frame_count = 0;
    /// See `Footage` for these.
    int offset = 0;
    std::vector<int> pictures = {};
    std::vector<int> mask_pictures = {};
    Turn turn = Turn::upright;
    /// Of the first picture, the first plate and the first mask, to tell this footage from other footage.
    std::uint32_t digest = 0;

    [[nodiscard]] Footage footage() const { return Footage(frames, offset, pictures, turn); }
    [[nodiscard]] Footage mask_footage() const { return Footage(masks, offset, mask_pictures, turn); }
    [[nodiscard]] Footage plates() const { return Footage(background, 0, {}, turn); }
};

namespace detail {

[[nodiscard]] inline std::vector<Path> required(const TakeFile& take, std::string_view key, const Path& pattern,
                                                const std::string& camera = {}) {
    if (pattern.empty()) return {};
    std::vector<Path> paths = resolve(take.folder(), pattern, camera);
    if (paths.empty()) {
        throw Error(camera.empty() ? "" : concat("camera '", camera, "' has no ", key, ": "),
                    (take.folder() / with_camera(pattern.string(), camera)).string(), " does not exist; mend '", key,
                    "' in ", take.path.string());
    }
    return paths;
}

/// Finds a camera's files, and takes its size from them. What is odd but usable goes into `notes`.
[[nodiscard]] inline Recording attach_footage(const TakeFile& file, FileCamera& camera, CameraFiles& files,
                                              std::vector<std::string>& notes) {
    files.frames = required(file, "frames", file.frames, camera.name);
    files.background = required(file, "background", file.background, camera.name);
    files.masks = required(file, "masks", file.masks, camera.name);
    Footage footage = files.footage();
    Image<Rgb> first;
    footage.read(0, first);
    const Size size(first.width(), first.height());
    if (looks_turned(camera, size)) {
        // Many calibration tools ignore the rotation that a phone states.
        Footage(files.frames, 0, {}, Turn::as_stored).read(0, first);
        if (first.width() != size.x()) {
            files.turn = Turn::as_stored;
            notes.push_back(
                concat("camera '", camera.name,
                       "' was calibrated without the rotation that its footage states, so that is ignored"));
        }
    }
    if (const auto note = adopt_size(camera, footage.file(0), {first.width(), first.height()})) notes.push_back(*note);
    files.digest = digest_of(std::as_bytes(first.pixels()));
    for (const std::vector<Path>* other : {&files.background, &files.masks}) {
        if (!other->empty()) files.digest = digest_of_start(Footage(*other).file(0), files.digest);
    }
    for (const auto& [name, offset] : file.frame_offsets) {
        if (loose_name(name) == loose_name(camera.name)) files.offset = offset;
    }
    return {camera.name, footage.fps(), footage.times()};
}

/// Each picture has the mask of its own number if all do, and otherwise that of its place in the order.
inline void match_masks(const Recording& recording, int frames, CameraFiles& files) {
    if (files.masks.empty()) return;
    const Footage masks(files.masks);
    const std::vector<double> numbers = masks.times();
    const bool numbered = !recording.rate && !masks.fps() && std::ranges::includes(numbers, recording.times);
    for (const int picture : std::span(files.pictures).first(frames + files.offset)) {
        files.mask_pictures.push_back(numbered ? nearest_picture(numbers, recording.times[picture] - numbers[0])
                                               : picture);
        if (files.mask_pictures.back() < masks.frames()) continue;
        throw Error(files.masks.front().string(), ": camera '", recording.camera, "' has fewer masks than its ",
                    recording.times.size(), " frames; give one for each frame");
    }
}

}  // namespace detail
}  // namespace perfcap::io
