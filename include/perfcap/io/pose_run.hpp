// Pose tracking from a take's files to a result folder.
//
// The subject is found at an anchor frame: the start hint's, or the earliest in which someone stands. A short
// rehearsal from there fits the body. The tracker then walks to the first frame asked for, and tracks the whole range.
#pragma once

#include <perfcap/io/frame_reader.hpp>
#include <perfcap/io/overlay.hpp>
#include <perfcap/io/pose_report.hpp>
#include <perfcap/io/skeletal_files.hpp>
#include <perfcap/pose/pose_tracker.hpp>

namespace perfcap::io {

struct PoseRunOptions {
    PoseOptions tracker;
    FrameReaderOptions reader;
    /// The rehearsal's length in seconds, and how many of its frames the body is fitted to.
    double rehearsal_seconds = 2;
    int keyframes = 8;
    /// A start hint further than this many seconds outside the frames asked for is not used.
    double hint_reach_seconds = 4;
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
          folder_(settings.output, result_entries(), take.inputs(), settings.overwrite),
          report_(begin_report(take, settings, options.tracker, solver.name())),
          tracker_(take.rig, choose_body(), options.tracker, solver, executor),
          hint_frame_(read_hint()),
          reader_(open_reader()) {}

    [[nodiscard]] PoseReport run() {
        const int anchor = find_subject();
        if (!options_->tracker.paper && !report_.rigged) rehearse(anchor);
        lead_in(anchor);
        clock_.charge("body");
        capture();
        return report_;
    }

private:
    using Tracker = PoseTracker<AnyModel<>, Human, Gaussian, Minimiser, Exec>;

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

    [[nodiscard]] std::optional<int> read_hint() {
        std::optional<Start> start = detail::read_hint(*take_, warner());
        if (!start) return std::nullopt;
        const int frame = static_cast<int>(start->time * take_->fps + 1e-6);
        if (std::max(report_.range.first - frame, frame - report_.range.end) >
            options_->hint_reach_seconds * take_->fps) {
            warner()(concat(take_->start.string(), ": frame ", frame,
                            " is too far from the frames asked for, so it is not used"));
            return std::nullopt;
        }
        tracker_.hint(std::move(start->hints));
        return frame;
    }

    [[nodiscard]] FrameReader<Exec> open_reader() {
        settings_->progress("background", 0, 1);
        FrameReader<Exec> reader(*take_, executor_, options_->reader);
        clock_.charge("background");
        return reader;
    }

    /// Tries frames ever further apart, so that an empty take fails quickly.
    [[nodiscard]] int find_subject() {
        settings_->progress("first pose", 0, 1);
        const FrameRange range = hint_frame_ ? FrameRange{*hint_frame_, *hint_frame_ + 1} : report_.range;
        for (int frame = range.first; frame < range.end;
             frame += std::min(1 + frame - range.first, 1 + range.size() / 10)) {
            if (tracker_.track(reader_.read(frame))) {
                tracker_.keep_keyframe();
                clock_.charge("first_pose");
                return frame;
            }
        }
        if (hint_frame_)
            throw Error("nobody is where ", take_->start.string(), " puts the subject in frame ", range.first,
                        "; mend it, or look at the masks with `perfcap check -o`");
        throw Error(
            "nobody found in frames ", range.first, ":", range.end, " of ", take_->file.path.string(),
            ": the silhouettes show no upright person of plausible size. Look at them with `perfcap check -o`; give "
            "'background' or 'masks' if the subject hardly moves, 'start' if they are not upright, and check 'units' "
            "and 'up'");
    }

    void rehearse(int anchor) {
        const int length =
            std::min(report_.range.end - anchor, static_cast<int>(options_->rehearsal_seconds * take_->fps));
        const int every = std::max(1, length / options_->keyframes);
        for (int i = 1; i <= (length - 1) / every * every; ++i) {
            settings_->progress("body", i, length);
            const auto result = tracker_.track(reader_.read(anchor + i));
            if (i % every == 0 && result && !result->quality.lost) tracker_.keep_keyframe();
        }
        tracker_.learn_body();
    }

    void lead_in(int anchor) {
        const int first = report_.range.first;
        if (anchor == first) return;
        std::optional<PoseResult<Human>> result;
        for (int frame = anchor; frame != first; frame += anchor < first ? 1 : -1)
            result = tracker_.track(reader_.read(frame));
        // Motion that was followed backwards must not carry on into the real run.
        if (result && anchor > first) tracker_.restart(result->pose);
    }

    void capture() {
        folder_.prepare();
        const Body<Human>& body = tracker_.body();
        MotionFiles files(folder_, body, take_->fps, take_->rig.up);
        const FrameRange range = report_.range;
        for (int frame = range.first; frame < range.end; ++frame) {
            const Frame views = reader_.read(frame);
            clock_.charge("decode_and_segment");
            const std::optional<PoseResult<Human>> result = tracker_.track(views);
            if (!result) throw std::logic_error("a started tracker gave no result");
            clock_.charge("track");
            files.add(frame, result->pose, result->joints, result->vertices);
            if (const int every = settings_->overlay_every; every > 0 && (frame - range.first) % every == 0)
                write_overlay(frame, views, *result);

            report_.frames.push_back(result->quality);
            clock_.charge("write");
            settings_->progress("track", frame + 1 - range.first, range.size());
        }
        files.finish();
        clock_.charge("write");
        report_.height = bounds(body.mesh.vertices).sizes().y();
        report_.seconds = clock_.seconds();
        write_report(folder_ / "report.json", report_);
    }

    void write_overlay(int frame, Frame views, const PoseResult<Human>& result) const {
        std::vector<Image<Rgb>> tiles(views.size());
        executor_.for_each(count_of(views), [&](int c) {
            tiles[c] = pose_overlay(take_->rig[c], views[c].colour, tracker_.body(), result.vertices, result.joints,
                                    overlay_height);
        });
        write_png(folder_ / "overlays" / numbered(frame, ".png"), contact_sheet(tiles, overlay_height));
    }

    const Take* take_;
    const RunSettings* settings_;
    const PoseRunOptions* options_;
    Exec executor_;
    StageClock clock_;
    ResultFolder folder_;
    PoseReport report_;
    Tracker tracker_;
    std::optional<int> hint_frame_;
    FrameReader<Exec> reader_;
};

}  // namespace detail

/// Writes the result folder, and returns what its report says.
template <Solver Minimiser = LevenbergMarquardt, Executor Exec = Serial>
PoseReport run_pose(const Take& take, const RunSettings& settings, const PoseRunOptions& options = {},
                    const Minimiser& solver = {}, const Exec& executor = Exec()) {
    return detail::PoseRun<Minimiser, Exec>(take, settings, options, solver, executor).run();
}

}  // namespace perfcap::io
