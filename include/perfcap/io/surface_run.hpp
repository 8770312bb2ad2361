// Surface tracking from a take's files to a result folder.
#pragma once

#include <perfcap/io/frame_reader.hpp>
#include <perfcap/io/mesh_file.hpp>
#include <perfcap/io/mesh_sequence.hpp>
#include <perfcap/io/surface_report.hpp>
#include <perfcap/surface/feature_tracker.hpp>
#include <perfcap/surface/surface_tracker.hpp>

namespace perfcap::io {

struct SurfaceRunOptions {
    /// Whether `features` runs, the method as published, rather than `tracker`.
    bool paper = false;
    SurfaceOptions tracker;
    FeatureTrackerOptions features;
    FrameReaderOptions reader;
};

namespace detail {

template <Executor Exec>
class SurfaceRun {
public:
    SurfaceRun(const Take& take, const RunSettings& settings, const Exec& executor)
        : take_(&take), settings_(&settings), executor_(executor), files_(take, settings, take.inputs()) {}

    template <LinearSolver Linear>
    [[nodiscard]] SurfaceReport run(const SurfaceRunOptions& options, const Linear& solver) {
        report_.begin(*take_, *settings_, options.paper, options.paper ? solver.name() : "block-cg");
        report_.scanned = !take_->template_mesh.empty();
        const Mesh scan = report_.scanned ? read_mesh(take_->template_mesh).mesh : Mesh();
        if (options.paper) {
            FeatureTracker tracker(take_->rig, scan, options.features, solver, executor_);
            // Its results lag, and their overlays read earlier frames again.
            feed(options.reader, false, [&](Frame views) {
                std::vector<SurfaceResult> results = tracker.add(views);
                if (tracker.started()) store(tracker.mesh(), results);
                return tracker.started();
            });
            store(tracker.mesh(), naming_the_take([&] { return tracker.finish(); }));
        } else {
            SurfaceTracker<AnyModel<>, Gaussian, Exec> tracker(take_->rig, scan, options.tracker, executor_);
            SurfaceResult result;
            // Each mesh is written while the next is tracked, whose solves leave threads idle.
            std::vector<Vector3f> unwritten;
            const auto write_last = [&] {
                if (!unwritten.empty()) files_.add(next_frame() - 1, tracker.mesh(), unwritten);
                unwritten.clear();
            };
            const auto track = [&](Frame views) {
                bool found = false;
                side_by_side(executor_, write_last, [&] { found = tracker.track(views, {}, result); });
                if (!found) return false;
                note(tracker.mesh(), result, views);
                unwritten = result.vertices;
                return true;
            };
            saving_first(write_last, [&] { feed(options.reader, true, track); });
            write_last();
        }
        files_.finish();
        if (report_.frames.size() > 1 && report_.mean(&SurfaceQuality::features) < 10) {
            report_.warn(*settings_,
                         "the subject has no usable features, so the mesh follows its outlines alone and may slide");
        }
        clock_.charge("write");
        report_.seconds = clock_.seconds();
        write_report(files_.folder() / "report.json", report_);
        return report_;
    }

private:
    template <std::invocable Action>
    [[nodiscard]] std::invoke_result_t<Action> naming_the_take(const Action& action) const {
        try {
            return action();
        } catch (const Error& error) {
            const Path& file =
                std::string_view(error.what()).starts_with("the template") ? take_->template_mesh : take_->file.path;
            throw Error(file.string(), ", frame ", next_frame(), ": ", error.what());
        }
    }

    /// `track` returns whether the subject has been seen. The result starts at the first frame in which it is.
    template <std::predicate<Frame> Track>
    void feed(const FrameReaderOptions& options, bool read_ahead, const Track& track) {
        settings_->progress("background", 0, 1);
        reader_.emplace(*take_, executor_, options);
        clock_.charge("background");
        const FrameRange asked = report_.range;
        for (int frame = asked.first; frame < asked.end; ++frame) {
            reader_->with_frame(frame, read_ahead ? asked.after(frame) : -1, [&](Frame views) {
                clock_.charge("decode_and_segment");
                if (!naming_the_take([&] { return track(views); })) ++report_.range.first;
                clock_.charge("track");
            });
            settings_->progress("track", frame + 1 - asked.first, asked.size());
        }
        if (report_.range.size() == 0) {
            throw Error("nobody found in frames ", asked.first, ":", asked.end, " of ", take_->file.path.string(),
                        ": the silhouettes have no space in common. Look at them with `perfcap check -o`; give "
                        "'background' or 'masks' if the subject hardly moves");
        }
        if (report_.range.first > asked.first)
            report_.warn(*settings_,
                         concat("nobody is seen before frame ", report_.range.first, ", so the result starts there"));
    }

    [[nodiscard]] int next_frame() const { return report_.range.first + count_of(report_.frames); }

    /// All but the mesh's files. Without `views`, they are read if an overlay needs them.
    void note(const Mesh& mesh, const SurfaceResult& result, Frame views = {}) {
        clock_.charge("track");
        const int frame = next_frame();
        files_.begin(frame, mesh);
        if (files_.wants_overlay(frame))
            files_.add_overlay(frame, views.empty() ? reader_->read(frame) : views, {result.vertices, mesh.triangles},
                               checkers(mesh.vertices), 0.7F, executor_);
        report_.vertices = count_of(mesh.vertices);
        report_.frames.push_back(result.quality);
        clock_.charge("write");
    }

    void store(const Mesh& mesh, std::span<const SurfaceResult> results) {
        for (const SurfaceResult& result : results) {
            note(mesh, result);
            files_.add(next_frame() - 1, mesh, result.vertices);
            clock_.charge("write");
        }
    }

    const Take* take_;
    const RunSettings* settings_;
    Exec executor_;
    StageClock clock_;
    MeshSequence files_;
    SurfaceReport report_;
    std::optional<FrameReader<Exec>> reader_;
};

}  // namespace detail

/// Writes the result folder, and returns what its report says. `solver` is for the published method's Laplacian.
template <LinearSolver Linear = SparseCholesky, Executor Exec = Serial>
SurfaceReport run_surface(const Take& take, const RunSettings& settings, const SurfaceRunOptions& options = {},
                          const Linear& solver = {}, const Exec& executor = Exec()) {
    return detail::SurfaceRun<Exec>(take, settings, executor).run(options, solver);
}

}  // namespace perfcap::io
