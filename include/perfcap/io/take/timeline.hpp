// Which picture of each camera belongs to each frame of a take. Videos are matched by time, and images by number.
// All cameras' first pictures count as simultaneous.
#pragma once

#include <perfcap/core/geometry.hpp>
#include <perfcap/io/file/files.hpp>
#include <perfcap/io/format/time_stamps.hpp>
#include <set>

namespace perfcap::io::detail {

/// When one camera's pictures were taken.
struct Recording {
    std::string camera;
    /// A video's usual rate; empty for images.
    std::optional<double> rate;
    /// One for each picture, rising: seconds in a video, and for images the numbers in their names.
    std::vector<double> times;
    /// How many of its own pictures it is early by.
    int offset = 0;
};

struct Timeline {
    /// Empty if no camera has a rate of its own.
    std::optional<double> rate;
    /// For each camera, its picture for each frame, as far as it filmed.
    std::vector<std::vector<int>> pictures;
    /// The cameras' offsets, in frames. What is left of one within a frame is in its `pictures`.
    std::vector<int> offsets;
    std::vector<std::string> notes;
};

/// `time` counts from the first picture.
[[nodiscard]] inline int nearest_picture(std::span<const double> times, double time) {
    time += times.front();
    const auto after = std::ranges::lower_bound(times, time);
    const bool earlier = after == times.end() || (after != times.begin() && time - after[-1] <= *after - time);
    return static_cast<int>(after - times.begin()) - (earlier ? 1 : 0);
}

/// The first frame is `delay` seconds after the first picture.
[[nodiscard]] inline std::vector<int> pictures_at_rate(const Recording& video, double rate, double delay) {
    const double frames =
        1 +
        std::floor((video.times.back() - video.times.front() - delay + 0.5 / video.rate.value_or(rate)) * rate - 1e-9);
    if (!(frames <= limits::frames))
        throw Error("camera '", video.camera, "' has ", frames, " frames, and the limit is ", limits::frames,
                    "; cut its video, or mend its time stamps");
    std::vector<int> pictures(std::max(static_cast<int>(frames), 1));
    for (int frame = 0; frame < count_of(pictures); ++frame)
        pictures[frame] = nearest_picture(video.times, delay + frame / rate);
    return pictures;
}

[[nodiscard]] inline bool equally_long(std::span<const Recording> cameras) {
    return std::ranges::all_of(cameras,
                               [&](const Recording& camera) { return camera.times.size() == cameras[0].times.size(); });
}

/// A `stated` rate is what the cameras really ran at, unless they differ in rate and in length.
inline void match_by_time(std::span<const Recording> cameras, std::optional<double> stated, Timeline& timeline) {
    std::set<double> rates;
    for (const Recording& camera : cameras) {
        if (camera.rate) rates.insert(*camera.rate);
    }
    const bool unequal = *rates.rbegin() > 1.01 * *rates.begin();
    timeline.rate = unequal ? stated.value_or(*rates.begin()) : *rates.begin();
    if (stated && unequal && equally_long(cameras)) return;
    for (std::size_t c = 0; c < cameras.size(); ++c) {
        if (!cameras[c].rate) continue;
        const double early = cameras[c].offset / *cameras[c].rate;
        timeline.offsets[c] = static_cast<int>(std::clamp(std::floor(early * *timeline.rate + 0.05), -1e9, 1e9));
        std::vector<int> pictures =
            pictures_at_rate(cameras[c], *timeline.rate, early - timeline.offsets[c] / *timeline.rate);
        if (pictures != timeline.pictures[c]) {
            const bool own = std::abs(*cameras[c].rate / *timeline.rate - 1) > 1e-4;
            timeline.notes.push_back(
                concat("camera '", cameras[c].camera, "' ",
                       own ? concat("runs at ", *cameras[c].rate, " frames a second") : "has a variable rate",
                       ", so its pictures are matched by time to ", *timeline.rate, " a second"));
        }
        timeline.pictures[c] = std::move(pictures);
    }
}

/// A number that no camera has is no frame. A camera that lacks one that others have shows its nearest picture.
inline void match_by_number(std::span<const Recording> cameras, Timeline& timeline) {
    std::vector<double> steps;
    std::vector<double> spans;
    for (const Recording& camera : cameras) {
        steps.push_back(usual_step(camera.times));
        spans.push_back(camera.times.back() - camera.times.front());
    }
    const bool unlike = std::ranges::max(steps) > 1.1 * std::ranges::min(steps);
    const double step = unlike ? std::ranges::min(steps) : median(steps);
    // Cameras that count in other steps, and over another range, have only their order in common.
    if (unlike && (equally_long(cameras) || std::ranges::max(spans) > 1.25 * std::ranges::min(spans))) {
        timeline.notes.emplace_back(
            "the cameras number their images in different steps, so those are matched by their order");
        return;
    }
    std::vector<std::set<double>> own(cameras.size());
    std::set<double> slots;
    for (std::size_t c = 0; c < cameras.size(); ++c) {
        for (const double number : cameras[c].times)
            own[c].insert(std::round((number - cameras[c].times.front()) / step));
        slots.insert(own[c].begin(), own[c].end());
    }
    for (std::size_t c = 0; c < cameras.size(); ++c) {
        const std::vector<double> filmed(slots.begin(), slots.upper_bound(*own[c].rbegin()));
        if (filmed.size() == own[c].size()) continue;
        const double lacking = *std::ranges::find_if(filmed, [&](double slot) { return !own[c].contains(slot); });
        const std::string lacks =
            concat("camera '", cameras[c].camera, "' lacks ", filmed.size() - own[c].size(),
                   " pictures that others have, first number ", fixed(cameras[c].times.front() + lacking * step, 0));
        if (equally_long(cameras)) {
            timeline.notes.push_back(lacks + "; since all have as many, they are matched by their order");
            continue;
        }
        timeline.notes.push_back(lacks + "; its nearest picture stands in");
        timeline.pictures[c].clear();
        for (const double slot : filmed) timeline.pictures[c].push_back(nearest_picture(cameras[c].times, slot * step));
    }
}

/// Every camera has at least one picture. `stated` is the take's `fps`.
[[nodiscard]] inline Timeline common_timeline(std::span<const Recording> cameras, std::optional<double> stated) {
    Timeline timeline;
    for (const Recording& camera : cameras) {
        std::vector<int>& pictures = timeline.pictures.emplace_back(camera.times.size());
        std::iota(pictures.begin(), pictures.end(), 0);
        timeline.offsets.push_back(camera.offset);
    }
    if (std::ranges::any_of(cameras, [](const Recording& camera) { return camera.rate.has_value(); })) {
        match_by_time(cameras, stated, timeline);
        return timeline;
    }
    match_by_number(cameras, timeline);
    for (const Recording& camera : cameras) {
        if (camera.times.front() == cameras[0].times.front()) continue;
        timeline.notes.push_back(
            concat("the images of camera '", camera.camera, "' start at number ", fixed(camera.times.front(), 0),
                   " and those of '", cameras[0].camera, "' at ", fixed(cameras[0].times.front(), 0),
                   "; all first pictures count as simultaneous, unless [frame_offsets] says otherwise"));
        break;
    }
    return timeline;
}

}  // namespace perfcap::io::detail
