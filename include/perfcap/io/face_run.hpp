// Facial capture from a stereo take's files to a result folder.
#pragma once

#include <perfcap/face/face_capture.hpp>
#include <perfcap/io/face_pictures.hpp>
#include <perfcap/io/frame_reader.hpp>
#include <perfcap/io/mesh_sequence.hpp>
#include <perfcap/io/report.hpp>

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

    /// Prepares the folder.
    FaceFiles(const Take& take, const RunSettings& settings, RunFolder& folder, const Tracker& tracker, int first)
        : take_(&take),
          settings_(&settings),
          folder_(&folder),
          tracker_(&tracker),
          sequence_(take, settings, folder),
          camera_(take.rig[0], take.files[0], FrameReaderOptions::colour_only()) {
        sequence_.begin(first, tracker.tracked().mesh);
        if (settings.job) return;
        const std::string texture = encode_png(tracker.texture(), folder / "texture.png");
        write_file(folder / "texture.png", texture);
        sequence_.animation().set_texture(texture, tracker.texture(), tracker.tracked().pixels());
    }

    /// Frames come in order. They are written a few at a time, so that each thread has a file of its own.
    void add(int frame, const TrackedFace& face) {
        constexpr std::size_t batch = 8;
        waiting_.emplace_back(frame, face);
        if (waiting_.size() == batch) write_waiting();
        sequence_.animate(frame, face.points);
    }

    /// Takes over a frame that an earlier run finished.
    [[nodiscard]] FaceQuality recall(int frame) {
        TrackedFace face;
        folder_->load(RunFolder::frame_name(frame), face.points, face.quality);
        sequence_.animate(frame, face.points);
        return face.quality;
    }

    void write_waiting() {
        const std::vector<std::pair<int, TrackedFace>> faces = std::exchange(waiting_, {});
        tracker_->executor().for_each(1 + count_of(faces), [&](int job) {
            if (job > 0) {
                const auto& [frame, face] = faces[job - 1];
                const Mesh& full = tracker_->full().mesh;
                write_ply(folder_->mesh_path(frame), {tracker_->surface(face), full.triangles}, full.colours);
            } else if (settings_->overlay_every > 0) {
                for (const auto& [frame, face] : faces) write_pictures(frame, face);
            }
        });
        for (const auto& [frame, face] : faces) folder_->save(RunFolder::frame_name(frame), face.points, face.quality);
    }

    void finish() { sequence_.finish(); }

private:
    /// Results lag behind the tracker's reader, so the first camera is read again.
    void write_pictures(int frame, const TrackedFace& face) {
        constexpr int height = 800;
        const FileCamera& camera = take_->rig[0];
        const ImageView<Rgb> image = camera_.view(frame).colour;
        write_png(
            *folder_ / "blur" / numbered(frame, ".png"),
            blur_picture(camera, image, {face.points, tracker_->tracked().mesh.triangles}, face.blur, overlay_height));
        if (!sequence_.wants_overlay(frame)) return;
        const std::vector<Vector3f> vertices = tracker_->surface(face);
        const std::array tiles{grid_picture(camera, image, tracker_->tracked(), face.points, height),
                               mesh_overlay(camera, image, {vertices, tracker_->full().mesh.triangles},
                                            std::array{Vector3f(240, 240, 240)}, height, 1)};
        write_png(*folder_ / "overlays" / numbered(frame, ".png"), contact_sheet(tiles, tiles[0].height()));
    }

    const Take* take_;
    const RunSettings* settings_;
    RunFolder* folder_;
    const Tracker* tracker_;
    MeshSequence sequence_;
    CameraStream camera_;
    std::vector<std::pair<int, TrackedFace>> waiting_;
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
    detail::RunFolder folder(
        settings, face_entries(), take.inputs(),
        detail::identity_of("face", take, settings, concat(options.paper, report.solver, report.reference)));

    settings.reached("reference", 0, 1);
    FrameReader<Exec> reader(take, executor, FrameReaderOptions::colour_only());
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

    detail::FaceFiles<Linear, Exec> files(take, settings, folder, *tracker, range.first);
    clock.charge("write");
    const auto progress = [&](std::string_view stage, int done) {
        clock.charge(std::string(stage));
        settings.reached(stage, done, range.size());
    };
    FaceTake film{[&](int frame) { return reader.read(frame); }, range.first, range.end, report.reference, progress};
    const auto keep = [&](const TrackedFace& face) {
        clock.charge("track");
        files.add(report.next_frame(), face);
        report.frames.push_back(face.quality);
        clock.charge("write");
    };
    report.range = settings.share_of(range);
    while (report.next_frame() < report.range.end) {
        int end = report.next_frame();
        while (end < report.range.end && !folder.has_frame(end)) ++end;
        film.wanted = {report.next_frame(), end};
        if (end > report.next_frame())
            detail::saving_first([&] { files.write_waiting(); }, [&] { capture_face(*tracker, film, keep); });
        files.write_waiting();
        if (end < report.range.end) report.frames.push_back(files.recall(end));
    }
    settings.progress("track", range.size(), range.size());
    if (settings.job) return report;
    files.finish();
    if (report.count(&FaceQuality::lost) > 0)
        report.warn(settings, "tracking was lost in frames " + detail::listed(report.lost_ranges()) +
                                  "; the mesh stands still there");
    folder.close(report, clock);
    return report;
}

}  // namespace perfcap::io
