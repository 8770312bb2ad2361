// Pose tracking from a take's files to a result folder.
#pragma once

#include <perfcap/io/frame_reader.hpp>
#include <perfcap/io/overlay.hpp>
#include <perfcap/io/pose_report.hpp>
#include <perfcap/io/rehearsal.hpp>
#include <perfcap/io/skeletal_files.hpp>
#include <perfcap/pose/pose_tracker.hpp>

namespace perfcap::io {

struct PoseRunOptions : RehearsalOptions {
    PoseOptions tracker;
    FrameReaderOptions reader;
    /// See `read_keypoints` for the take's own. The published method uses none.
    AnyDetector detector = {};
};

namespace detail {

template <Solver Minimiser, Executor Exec>
class PoseRun {
public:
    PoseRun(const Take& take, const RunSettings& settings, const PoseRunOptions& options, const Minimiser& solver,
            const Exec& executor)
        : take_(&take),
          settings_(&settings),
          options_(&options),
          executor_(executor),
          folder_(
              settings, result_entries(), take.inputs(),
              identity_of("pose", take, settings,
                          concat(options.tracker.paper, options.tracker.correct, solver.name(), detector().name()))),
          report_(begin_report(take, settings, options.tracker, solver.name())),
          tracker_(take.rig, choose_body(), for_take(options.tracker, take), solver, executor, detector()),
          rehearsal_(take, settings, report_.range, tracker_, options.hint_reach_seconds, warner()),
          reader_(open_reader()) {}

    [[nodiscard]] PoseReport run() {
        rehearsal_.run(reader_, options_->rehearsal_seconds,
                       options_->tracker.paper || report_.rigged ? 0 : options_->keyframes, clock_);
        if (tracker_.uses_detector()) report_.detector = detector().name();
        capture();
        return report_;
    }

private:
    using Tracker = PoseTracker<AnyModel<>, Human, Gaussian, Minimiser, Exec, AnyDetector>;

    [[nodiscard]] AnyDetector detector() const { return options_->tracker.paper ? AnyDetector() : options_->detector; }

    [[nodiscard]] static PoseReport begin_report(const Take& take, const RunSettings& settings,
                                                 const PoseOptions& options, std::string_view solver) {
        PoseReport report;
        report.begin(take, settings, options.paper, solver);
        report.correct = options.correct;
        return report;
    }

    [[nodiscard]] Warn warner() {
        return [this](const std::string& text) { report_.warn(*settings_, text); };
    }

    [[nodiscard]] Body<Human> choose_body() {
        ChosenBody chosen = detail::choose_body(*take_, warner());
        report_.rigged = chosen.rigged;
        return std::move(chosen.body);
    }

    [[nodiscard]] FrameReader<Exec> open_reader() {
        settings_->reached("background", 0, 1);
        FrameReader<Exec> reader(*take_, executor_, with_detector(options_->reader, detector()));
        clock_.charge("background");
        return reader;
    }

    void capture() {
        folder_.prepare();
        const Body<Human>& body = tracker_.body();
        MotionFiles files(folder_, body, take_->fps, take_->rig.up);
        const FrameRange range = report_.range;
        PoseResult<Human> result;
        for (int frame = range.first; frame < range.end; frame = report_.next_frame()) {
            reader_.with_frame(frame, range.after(frame), [&](Frame views) {
                clock_.charge("decode_and_segment");
                if (!tracker_.track(views, result)) throw std::logic_error("a started tracker gave no result");
                clock_.charge("track");
                if (settings_->wants_overlay(frame - range.first)) add_overlay(frame, views, result);
                files.add(frame, result.pose, result.joints, result.vertices, result.quality);
                report_.frames.push_back(result.quality);
                clock_.charge("write");
            });
            const int next = folder_.skip_ahead(tracker_, frame + 1, frame + 1,
                                                [&](int done) { files.recall(done, report_.frames.emplace_back()); });
            if (folder_.checkpoint_is_due()) folder_.checkpoint(tracker_, next, next);
            settings_->reached("track", next - range.first, range.size());
        }
        files.finish();
        report_.height = bounds(body.mesh.vertices).sizes().y();
        folder_.close(report_, clock_);
    }

    void add_overlay(int frame, Frame views, const PoseResult<Human>& result) const {
        write_overlay(folder_ / "overlays" / numbered(frame, ".png"), count_of(views), executor_, [&](int c) {
            return pose_overlay(take_->rig[c], views[c].colour, tracker_.body(), result.vertices, result.joints,
                                overlay_height);
        });
    }

    const Take* take_;
    const RunSettings* settings_;
    const PoseRunOptions* options_;
    Exec executor_;
    StageClock clock_;
    RunFolder folder_;
    PoseReport report_;
    Tracker tracker_;
    Rehearsal<Tracker, Exec> rehearsal_;
    FrameReader<Exec> reader_;
};

}  // namespace detail

/// Writes the result folder, and returns what its report says.
template <Solver Minimiser = LevenbergMarquardt, Executor Exec = Serial>
PoseReport run_pose(const Take& take, const RunSettings& settings, const PoseRunOptions& options = {},
                    const Minimiser& solver = {}, const Exec& executor = Exec()) {
    settings.refuse_jobs("pose");
    return detail::PoseRun<Minimiser, Exec>(take, settings, options, solver, executor).run();
}

}  // namespace perfcap::io
