// Facial capture from a stereo take's files to a result folder.
#pragma once

#include <perfcap/face/face_capture.hpp>
#include <perfcap/io/face_pictures.hpp>
#include <perfcap/io/frame_reader.hpp>
#include <perfcap/io/mesh_animation.hpp>
#include <perfcap/io/report.hpp>
#include <perfcap/io/result_folder.hpp>

namespace perfcap::io {

struct FaceRunOptions {
    /// Only for the report; `FaceOptions::paper` has the published settings.
    bool paper = false;
    /// The frame that the mesh is built in; empty for the first that is captured.
    std::optional<int> reference;
    FaceOptions tracker;
};

struct FaceReport : Report<FaceQuality> {
    int reference = 0;
    int vertices = 0;
    /// After rectification by the calibration alone, in pixels.
    double row_error = 0;

    /// The stretches of frames in which tracking was lost, as "A:B".
    [[nodiscard]] std::vector<std::string> lost_ranges() const {
        std::vector<std::string> ranges;
        for (int begin = 0, end = 0; end <= count_of(frames); ++end) {
            if (end < count_of(frames) && frames[end].lost) continue;
            if (end > begin) ranges.push_back(concat(range.first + begin, ':', range.first + end));
            begin = end + 1;
        }
        return ranges;
    }
};

inline void write_report(const Path& path, const FaceReport& report) {
    using detail::Json;
    using detail::rounded;
    const Json own{{"settings", {{"reference", report.reference}}},
                   {"mesh", {{"vertices", report.vertices}}},
                   {"summary",
                    {{"row_error_px", rounded(report.row_error)},
                     {"agreement", rounded(report.mean(&FaceQuality::agreement))},
                     {"anchors", report.count(&FaceQuality::anchor)},
                     {"lost_frames", report.count(&FaceQuality::lost)},
                     {"lost_ranges", report.lost_ranges()}}}};
    detail::write_report(path, "face", report, own, [](const FaceQuality& frame) {
        return Json{{"agreement", rounded(frame.agreement)},
                    {"blur", rounded(frame.blur)},
                    {"anchor", frame.anchor},
                    {"lost", frame.lost}};
    });
}

namespace detail {

/// Writes each frame's files. It borrows its arguments.
template <LinearSolver Linear, Executor Exec>
class FaceFiles {
public:
    using Tracker = FaceTracker<AnyModel<>, Linear, Exec>;

    /// The folder is prepared.
    FaceFiles(const Take& take, const RunSettings& settings, const ResultFolder& folder, const Tracker& tracker,
              int first)
        : take_(&take),
          settings_(&settings),
          folder_(&folder),
          tracker_(&tracker),
          first_(first),
          animation_(folder / "performance.glb", tracker.tracked().mesh, take.rig.up),
          footage_(take.files[0].frames, take.files[0].offset) {
        animation_.set_texture(tracker.texture(), tracker.tracked().pixels());
    }

    /// Frames come in order. They are written a few at a time, so that each thread has a file of its own.
    void add(int frame, const TrackedFace& face) {
        constexpr std::size_t batch = 8;
        waiting_.emplace_back(frame, face);
        if (waiting_.size() == batch) write_waiting();
        if (!animation_.add(face.points, (frame - first_) / take_->fps) && !std::exchange(full_, true))
            settings_->warn(
                concat("performance.glb ends before frame ", frame, ", at the format's size limit; the meshes go on"));
    }

    void finish() {
        write_waiting();
        animation_.finish();
    }

private:
    void write_waiting() {
        tracker_->executor().for_each(1 + count_of(waiting_), [&](int job) {
            if (job > 0) {
                const auto& [frame, face] = waiting_[job - 1];
                const Mesh& full = tracker_->full().mesh;
                write_ply(*folder_ / "mesh" / numbered(frame, ".ply"), {tracker_->surface(face), full.triangles},
                          full.colours);
            } else if (settings_->overlay_every > 0) {
                for (const auto& [frame, face] : waiting_) write_pictures(frame, face);
            }
        });
        waiting_.clear();
    }

    /// Results lag behind the tracker's reader, so the first camera is read again.
    void write_pictures(int frame, const TrackedFace& face) {
        constexpr int height = 800;
        const FileCamera& camera = take_->rig[0];
        footage_.read(frame, image_);
        check_size(footage_.file(frame), camera.name, {image_.width(), image_.height()}, {camera.width, camera.height},
                   0);
        write_png(*folder_ / "blur" / numbered(frame, ".png"),
                  blur_picture(camera, image_.view(), {face.points, tracker_->tracked().mesh.triangles}, face.blur,
                               overlay_height));
        if ((frame - first_) % settings_->overlay_every != 0) return;
        const std::vector<Vector3f> vertices = tracker_->surface(face);
        const std::array tiles{grid_picture(camera, image_.view(), tracker_->tracked(), face.points, height),
                               mesh_overlay(camera, image_.view(), {vertices, tracker_->full().mesh.triangles},
                                            std::array{Vector3f(240, 240, 240)}, height, 1)};
        write_png(*folder_ / "overlays" / numbered(frame, ".png"), contact_sheet(tiles, tiles[0].height()));
    }

    const Take* take_;
    const RunSettings* settings_;
    const ResultFolder* folder_;
    const Tracker* tracker_;
    int first_;
    std::vector<std::pair<int, TrackedFace>> waiting_;
    MeshAnimationWriter animation_;
    bool full_ = false;
    Footage footage_;
    Image<Rgb> image_;
};

}  // namespace detail

/// Writes the result folder, and returns what its report says.
template <LinearSolver Linear = LeastSquaresCg, Executor Exec = Serial>
FaceReport run_face(const Take& take, const RunSettings& settings, const FaceRunOptions& options = {},
                    const Linear& solver = {}, const Exec& executor = Exec()) {
    StageClock clock;
    FaceReport report;
    report.begin(take, settings, options.paper, solver.name());
    if (take.rig.size() != 2)
        throw Error(take.file.path.string(), " has the cameras ", detail::listed(report.cameras),
                    ", and `face` needs two; choose a pair with --cameras a,b");
    const FrameRange range = report.range;
    report.reference = options.reference.value_or(range.first);
    if (report.reference < 0 || report.reference >= take.frames)
        throw Error("--reference ", report.reference, " is not in the take, which has frames 0:", take.frames);
    const ResultFolder folder(settings.output, face_entries(), take.inputs(), settings.overwrite);

    settings.progress("reference", 0, 1);
    FrameReaderOptions reading;
    reading.silhouettes = false;
    FrameReader<Exec> reader(take, executor, reading);
    const Frame reference = reader.read(report.reference);
    std::optional<FaceTracker<AnyModel<>, Linear, Exec>> tracker;
    try {
        tracker.emplace(take.rig, reference, options.tracker, solver, executor);
    } catch (const Error& error) {
        throw Error(take.file.path.string(), ", frame ", report.reference, ": ", error.what());
    }
    report.vertices = count_of(tracker->full().cells);
    report.row_error = tracker->row_error();
    clock.charge("reference");

    folder.prepare();
    std::optional<detail::FaceFiles<Linear, Exec>> files;
    side_by_side(
        executor, [&] { write_png(folder / "texture.png", tracker->texture()); },
        [&] { files.emplace(take, settings, folder, *tracker, range.first); });
    clock.charge("write");
    const auto progress = [&](std::string_view stage, int done) {
        clock.charge(std::string(stage));
        settings.progress(stage, done, range.size());
    };
    capture_face(*tracker,
                 {[&](int frame) { return reader.read(frame); }, range.first, range.end, report.reference, progress},
                 [&](const TrackedFace& face) {
                     clock.charge("track");
                     files->add(range.first + count_of(report.frames), face);
                     report.frames.push_back(face.quality);
                     clock.charge("write");
                 });
    files->finish();
    settings.progress("track", range.size(), range.size());
    if (report.count(&FaceQuality::lost) > 0)
        report.warn(settings, "tracking was lost in frames " + detail::listed(report.lost_ranges()) +
                                  "; the mesh stands still there");
    clock.charge("write");
    report.seconds = clock.seconds();
    write_report(folder / "report.json", report);
    return report;
}

}  // namespace perfcap::io
