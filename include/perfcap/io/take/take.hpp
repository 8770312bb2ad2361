// A take, opened and checked: its cameras, each with its footage, and the optional files that go with them.
#pragma once

#include <perfcap/core/executor.hpp>
#include <perfcap/io/format/calibration.hpp>
#include <perfcap/io/take/camera_files.hpp>

namespace perfcap::io {

namespace detail {

/// The pictures and buffers that a text glTF keeps beside it.
[[nodiscard]] inline std::vector<Path> side_files(const Path& model) {
    std::vector<Path> paths;
    if (extension_of(model) != ".gltf") return paths;
    const nlohmann::json document = read_json(model);
    for (const char* list : {"images", "buffers"}) {
        const nlohmann::json* items = value_of(document, list);
        if (items == nullptr) continue;
        for (const nlohmann::json& item : *items) {
            const nlohmann::json* uri = value_of(item, "uri");
            if (uri != nullptr && uri->is_string() && !uri->get<std::string>().starts_with("data:"))
                paths.push_back(model.parent_path() / portable_path(uri->get<std::string>()));
        }
    }
    return paths;
}

}  // namespace detail

struct Take {
    TakeFile file;
    /// The cameras in use, each with the size of its images.
    FileRig rig;
    std::vector<CameraFiles> files;
    /// How many frames all those cameras have.
    int frames = 0;
    double fps = 0;
    /// Empty where the take has none.
    Path template_mesh;
    Path start;
    Path coarse;
    /// Every calibration file that was read.
    std::vector<Path> calibration;
    /// What was odd but usable.
    std::vector<std::string> warnings;

    /// The first frame that all cameras have: 0, unless one started late.
    [[nodiscard]] int first_frame() const {
        int first = 0;
        for (const CameraFiles& camera : files) first = std::max(first, -camera.offset);
        return first;
    }

    /// All the files and folders that a run reads.
    [[nodiscard]] std::vector<Path> inputs() const {
        std::vector<Path> paths = calibration;
        paths.insert(paths.end(), {file.path, template_mesh, start, coarse});
        std::ranges::copy(detail::side_files(template_mesh), std::back_inserter(paths));
        for (const CameraFiles& camera : files) {
            for (const auto* part : {&camera.frames, &camera.background, &camera.masks, &camera.keypoints})
                paths.insert(paths.end(), part->begin(), part->end());
        }
        std::erase(paths, Path());
        return paths;
    }
};

namespace detail {

[[nodiscard]] inline bool names_camera(const Path& pattern) {
    return pattern.string().find(camera_slot) != std::string::npos;
}

[[nodiscard]] inline std::vector<FileCamera> calibrated_cameras(Take& take) {
    const TakeFile& file = take.file;
    std::vector<CalibrationFile> files;
    for (const Path& pattern : file.calibration) {
        std::vector<std::string> cameras{""};
        if (names_camera(pattern)) cameras = file.cameras.empty() ? cameras_in(file.folder(), pattern) : file.cameras;
        if (cameras.empty())
            throw Error((file.folder() / pattern).string(), " matches no file; mend 'calibration' in ",
                        file.path.string());
        for (const std::string& camera : cameras) {
            for (const Path& path : required(file, "calibration", pattern, camera)) files.push_back({path, camera});
        }
    }
    for (const CalibrationFile& each : files) take.calibration.push_back(each.path);
    std::array<std::string, 2> pair{"left", "right"};
    if (file.cameras.size() == 2) pair = {file.cameras[0], file.cameras[1]};
    return read_calibration(files, file.units.empty() ? std::nullopt : std::optional(file.metres_per_unit), pair);
}

/// The cameras that `names` asks for, in that order.
[[nodiscard]] inline std::vector<FileCamera> choose(const std::vector<FileCamera>& cameras,
                                                    std::span<const std::string> names) {
    std::vector<std::string> known;
    std::ranges::transform(cameras, std::back_inserter(known), &FileCamera::name);
    std::vector<FileCamera> chosen;
    for (const std::string& name : names) {
        auto found = std::ranges::find(known, name);
        if (found == known.end() && std::ranges::count(known, loose_name(name), loose_name) == 1) {
            found = std::ranges::find(known, loose_name(name), loose_name);
        }
        if (found == known.end())
            throw Error("camera '", name, "' is not in the calibration, which has ", listed(known));
        if (std::ranges::count(chosen, *found, &FileCamera::name) > 0)
            throw Error("camera '", name, "' is listed twice; list it once");
        chosen.push_back(cameras[found - known.begin()]);
    }
    return chosen;
}

inline void keep_filmed(Take& take, std::vector<FileCamera>& cameras) {
    std::vector<std::string> idle;
    std::erase_if(cameras, [&](const FileCamera& camera) {
        const bool filmed = !resolve(take.file.folder(), take.file.frames, camera.name).empty();
        if (!filmed) idle.push_back(camera.name);
        return !filmed;
    });
    if (cameras.empty()) {
        throw Error("no camera has frames: ", (take.file.folder() / take.file.frames).string(), " matches none of ",
                    listed(idle), "; mend 'frames' in ", take.file.path.string());
    }
    if (!idle.empty()) take.warnings.push_back("calibrated but without frames, so left out: " + listed(idle));
}

inline void settle_time(Take& take, std::span<const Recording> recordings) {
    Timeline timeline = common_timeline(recordings, take.file.fps);
    std::ranges::move(timeline.notes, std::back_inserter(take.warnings));
    for (std::size_t c = 0; c < recordings.size(); ++c) {
        CameraFiles& files = take.files[c];
        files.pictures = std::move(timeline.pictures[c]);
        files.offset = timeline.offsets[c];
        if (recordings[c].rate && count_of(files.pictures) != count_of(recordings[c].times))
            files.pictures_per_frame = *recordings[c].rate / timeline.rate.value_or(1);
        files.frame_count = count_of(files.pictures) - files.offset;
        if (files.frame_count <= 0)
            throw Error(take.file.path.string(), ": the frame offset of camera '", recordings[c].camera,
                        "' is past the end of its ", files.pictures.size(), " frames; mend it");
    }
    const auto [shortest, longest] = std::ranges::minmax_element(take.files, {}, &CameraFiles::frame_count);
    take.frames = shortest->frame_count;
    if (take.first_frame() >= take.frames)
        throw Error(take.file.path.string(),
                    ": with its [frame_offsets], the cameras have no frame in common; mend them");
    if (longest->frame_count > take.frames) {
        take.warnings.push_back(concat("the cameras have from ", take.frames, " to ", longest->frame_count,
                                       " frames; the first ", take.frames, " are used"));
    }
    for (std::size_t c = 0; c < recordings.size(); ++c) match_masks(recordings[c], take.frames, take.files[c]);
    constexpr double usual_fps = 25;
    take.fps = take.file.fps.value_or(timeline.rate.value_or(usual_fps));
    if (!take.file.fps && !timeline.rate)
        take.warnings.push_back(concat("the frames have no rate of their own; ", usual_fps,
                                       " a second is assumed unless the take sets 'fps'"));
}

/// A stereo pair spans centimetres to metres, and a ring of cameras from a table top to a hall.
inline void check_units(const TakeFile& file, const FileRig& rig) {
    if (rig.size() < 2) return;
    const double span = rig.span();
    const auto plausible = [&](double metres) {
        return rig.size() == 2 ? metres > 0.015 && metres < 20 : metres > 0.2 && metres < 40;
    };
    if (plausible(span)) return;
    std::vector<std::string> likely;
    for (const auto& [unit, metres] : length_units) {
        if (plausible(span / file.metres_per_unit * metres)) likely.push_back(concat("units = \"", unit, '"'));
    }
    throw Error(file.path.string(), ": ",
                file.units.empty() ? "with no 'units'" : concat("with units = \"", file.units, '"'),
                " the cameras are up to ", span, " m apart, which suggests the wrong unit; ",
                likely.empty() ? "check the calibration's translations, or set 'units' to a number of metres"
                               : "try " + listed(likely));
}

}  // namespace detail

/// `location` is a take file or its folder. `only` names the cameras to use; empty for the take's own choice.
template <Executor Exec = Serial>
[[nodiscard]] Take open_take(const Path& location, std::span<const std::string> only = {},
                             const Exec& executor = Exec()) {
    Take take;
    take.file = read_take_file(location);
    const TakeFile& file = take.file;
    const std::vector<FileCamera> calibrated = detail::calibrated_cameras(take);
    for (const auto& [key, pattern] : {std::pair("frames", file.frames), std::pair("background", file.background),
                                       std::pair("masks", file.masks), std::pair("keypoints", file.keypoints)}) {
        if (!pattern.empty() && !detail::names_camera(pattern) && calibrated.size() > 1) {
            throw Error(file.path.string(), ": '", key, "' needs {camera} in it, to tell the cameras' files apart");
        }
    }
    for (const auto& [name, offset] : file.frame_offsets) std::ignore = detail::choose(calibrated, std::array{name});
    detail::check_units(file, {calibrated});
    take.rig.up = file.up.value_or(estimate_up(calibrated));
    take.rig.cameras = calibrated;
    if (!only.empty() || !file.cameras.empty()) {
        take.rig.cameras = detail::choose(calibrated, only.empty() ? file.cameras : only);
    } else {
        detail::keep_filmed(take, take.rig.cameras);
    }
    std::vector<detail::Recording> recordings(take.rig.size());
    std::vector<std::vector<std::string>> notes(recordings.size());
    take.files.resize(recordings.size());
    executor.for_each(take.rig.size(), [&](int c) {
        recordings[c] = detail::attach_footage(file, take.rig.cameras[c], take.files[c], notes[c]);
    });
    for (std::vector<std::string>& camera : notes) std::ranges::move(camera, std::back_inserter(take.warnings));
    detail::settle_time(take, recordings);
    const auto optional_file = [&](std::string_view key, const Path& pattern) {
        return pattern.empty() ? Path() : detail::required(file, key, pattern).front();
    };
    take.template_mesh = optional_file("template", file.template_mesh);
    take.start = optional_file("start", file.start);
    take.coarse = optional_file("coarse", file.coarse);
    return take;
}

}  // namespace perfcap::io
