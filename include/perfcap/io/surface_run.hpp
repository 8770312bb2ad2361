// Surface tracking from a take's files to a result folder.
#pragma once

#include <perfcap/io/frame_reader.hpp>
#include <perfcap/io/mesh_file.hpp>
#include <perfcap/io/mesh_sequence.hpp>
#include <perfcap/io/surface_report.hpp>
#include <perfcap/silhouette/subject_views.hpp>
#include <perfcap/surface/feature_tracker.hpp>
#include <perfcap/surface/surface_tracker.hpp>

namespace perfcap::io {

struct SurfaceRunOptions {
    /// Whether `features` runs, the method as published, rather than `tracker`.
    bool paper = false;
    SurfaceOptions tracker;
    FeatureTrackerOptions features;
    FrameReaderOptions reader;
    /// Makes the silhouettes if the subject is one person. The published method, and a take with masks, use none.
    AnyDetector detector = {};
    SubjectViewOptions subject = {};
};

namespace detail {

template <Executor Exec>
class SurfaceRun {
public:
    SurfaceRun(const Take& take, const RunSettings& settings, std::string_view choices, const Exec& executor)
        : take_(&take),
          settings_(&settings),
          executor_(executor),
          folder_(settings, result_entries(), take.inputs(), identity_of("surface", take, settings, choices)),
          files_(take, settings, folder_) {}

    template <LinearSolver Linear>
    [[nodiscard]] SurfaceReport run(const SurfaceRunOptions& options, const Linear& solver) {
        report_.begin(*take_, *settings_, options.paper, options.paper ? solver.name() : "block-cg");
        report_.scanned = !take_->template_mesh.empty();
        const Mesh scan = report_.scanned ? read_mesh(take_->template_mesh).mesh : Mesh();
        if (options.paper) {
            follow_features(FeatureTracker(take_->rig, scan, options.features, solver, executor_), options.reader);
        } else {
            const AnyDetector detector = take_->file.masks.empty() ? options.detector : AnyDetector();
            if (detector) subject_.emplace(take_->rig, detector, options.subject, executor_);
            follow(SurfaceTracker<AnyModel<>, Gaussian, Exec>(take_->rig, scan, options.tracker, executor_),
                   with_detector(options.reader, detector));
            if (subject_) report_.detector = detector.name();
        }
        files_.finish();
        if (report_.frames.size() > 1 && report_.mean(&SurfaceQuality::features) < 10) {
            report_.warn(*settings_,
                         "the subject has no usable features, so the mesh follows its outlines alone and may slide");
        }
        folder_.close(report_, clock_);
        return report_;
    }

private:
    /// What a run that resumes takes over.
    struct Learned {
        SurfaceTracker<AnyModel<>, Gaussian, Exec>* tracker;
        std::optional<SubjectViews<AnyModel<>, AnyDetector, Exec>>* subject;

        void archive(Archive& archive) const {
            archive(*tracker);
            if (*subject) archive(**subject);
        }
    };

    /// The subject's own views, unless the first frame with anything in it shows an animal, a thing or a group.
    [[nodiscard]] Frame with_subject(Frame frame) {
        if (!subject_) return frame;
        const Frame views = subject_->look(frame);
        if (!report_.frames.empty()) return views;
        const bool person = subject_->sighting().found();
        if (person && (take_->file.background.empty() || !subject_->has_company(frame))) return views;
        if (person || locate_subject(take_->rig, frame)) subject_.reset();
        return frame;
    }

    /// Its results lag, and their overlays read earlier frames again. It has no checkpoints.
    template <std::destructible Tracker>
    void follow_features(Tracker tracker, const FrameReaderOptions& reading) {
        const auto store = [&](std::span<const SurfaceResult> results) {
            for (const SurfaceResult& result : results) {
                note(tracker.mesh(), result);
                files_.add(report_.next_frame() - 1, result.vertices, result.quality);
                clock_.charge("write");
            }
        };
        const auto track = [&](Frame views) {
            store(tracker.add(views));
            return tracker.started();
        };
        feed(reading, false, track, std::identity());
        store(naming_the_take([&] { return tracker.finish(); }));
    }

    void follow(SurfaceTracker<AnyModel<>, Gaussian, Exec> tracker, const FrameReaderOptions& reading) {
        SurfaceResult result;
        // Each mesh is written while the next is tracked, whose solves leave threads idle.
        std::optional<SurfaceResult> unwritten;
        const auto write_last = [&] {
            if (const auto last = std::exchange(unwritten, std::nullopt))
                files_.add(report_.next_frame() - 1, last->vertices, last->quality);
        };
        const auto track = [&](Frame frame) {
            const Frame views = with_subject(frame);
            if (subject_) tracker.hint(subject_->sighting().figure);
            bool found = false;
            side_by_side(executor_, write_last, [&] { found = tracker.track(views, {}, result); });
            if (!found) return false;
            note(tracker.mesh(), result, views);
            unwritten = result;
            return true;
        };
        Learned learned{&tracker, &subject_};
        const auto go_on = [&](int next) {
            if (report_.frames.empty()) return next;
            next = folder_.skip_ahead(learned, next, next, [&](int done) {
                write_last();
                files_.recall(done, report_.frames.emplace_back());
            });
            if (!folder_.checkpoint_is_due()) return next;
            write_last();
            folder_.checkpoint(learned, next, next);
            return next;
        };
        saving_first(write_last, [&] { feed(reading, true, track, go_on); });
        write_last();
    }

    template <std::invocable Action>
    [[nodiscard]] std::invoke_result_t<Action> naming_the_take(const Action& action) const {
        try {
            return action();
        } catch (const Error& error) {
            const Path& file =
                std::string_view(error.what()).starts_with("the template") ? take_->template_mesh : take_->file.path;
            throw Error(file.string(), ", frame ", report_.next_frame(), ": ", error.what());
        }
    }

    /// `track` returns whether the subject has been seen. The result starts at the first frame in which it is.
    /// `go_on` is given the next frame, and returns the one to read.
    template <std::predicate<Frame> Track, std::invocable<int> GoOn>
    void feed(const FrameReaderOptions& options, bool read_ahead, const Track& track, const GoOn& go_on) {
        settings_->reached("background", 0, 1);
        reader_.emplace(*take_, executor_, options);
        clock_.charge("background");
        const FrameRange asked = report_.range;
        for (int frame = asked.first; frame < asked.end;) {
            reader_->with_frame(frame, read_ahead ? asked.after(frame) : -1, [&](Frame views) {
                clock_.charge("decode_and_segment");
                if (!naming_the_take([&] { return track(views); })) ++report_.range.first;
                clock_.charge("track");
            });
            frame = go_on(frame + 1);
            settings_->reached("track", frame - asked.first, asked.size());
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

    /// All but the mesh's files. Without `views`, they are read if an overlay needs them.
    void note(const Mesh& mesh, const SurfaceResult& result, Frame views = {}) {
        clock_.charge("track");
        const int frame = report_.next_frame();
        files_.begin(frame, mesh);
        if (files_.wants_overlay(frame))
            files_.add_overlay(frame, views.empty() ? reader_->read(frame) : views, result.vertices,
                               checkers(mesh.vertices), 0.7F, executor_);
        report_.vertices = count_of(mesh.vertices);
        report_.frames.push_back(result.quality);
        clock_.charge("write");
    }

    const Take* take_;
    const RunSettings* settings_;
    Exec executor_;
    StageClock clock_;
    RunFolder folder_;
    MeshSequence files_;
    SurfaceReport report_;
    std::optional<FrameReader<Exec>> reader_;
    std::optional<SubjectViews<AnyModel<>, AnyDetector, Exec>> subject_;
};

}  // namespace detail

/// Writes the result folder, and returns what its report says. `solver` is for the published method's Laplacian.
template <LinearSolver Linear = SparseCholesky, Executor Exec = Serial>
SurfaceReport run_surface(const Take& take, const RunSettings& settings, const SurfaceRunOptions& options = {},
                          const Linear& solver = {}, const Exec& executor = Exec()) {
    settings.refuse_jobs("surface");
    return detail::SurfaceRun<Exec>(take, settings, concat(options.paper, solver.name(), options.detector.name()),
                                    executor)
        .run(options, solver);
}

}  // namespace perfcap::io
