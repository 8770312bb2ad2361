// Gets a skeleton tracker ready for a take's first frame.
//
// The subject is found at an anchor frame: the start hint's, or the earliest in which someone stands. A short
// rehearsal from there fits the body. The tracker then walks to the first frame asked for.
#pragma once

#include <perfcap/io/frame_reader.hpp>
#include <perfcap/io/run_settings.hpp>
#include <perfcap/io/skeletal_files.hpp>
#include <perfcap/pose/options.hpp>

namespace perfcap::io {

struct RehearsalOptions {
    /// The rehearsal's length in seconds, and how many of its frames the body is fitted to.
    double rehearsal_seconds = 2;
    int keyframes = 8;
    /// A start hint further than this many seconds outside the frames asked for is not used.
    double hint_reach_seconds = 4;
};

namespace detail {

/// A take's own masks are kept as they are.
[[nodiscard]] inline PoseOptions for_take(PoseOptions options, const Take& take) {
    if (!take.file.masks.empty()) options.subject.segmenter.reset();
    return options;
}

template <class T>
concept Rehearsable = requires(T tracker, Frame frame) {
    { tracker.track(frame) } -> std::same_as<std::optional<PoseResult<Human>>>;
    tracker.hint({});
    tracker.keep_keyframe();
    tracker.learn_body();
    tracker.restart(Pose());
    { tracker.uses_detector() } -> std::same_as<bool>;
    tracker.drop_detector();
};

/// It borrows its arguments.
template <Rehearsable Tracker, Executor Exec>
class Rehearsal {
public:
    /// A start hint further than `hint_reach` seconds outside the range is not used.
    Rehearsal(const Take& take, const RunSettings& settings, FrameRange range, Tracker& tracker, double hint_reach,
              const Warn& warn)
        : take_(&take), settings_(&settings), range_(range), tracker_(&tracker), warn_(warn) {
        std::optional<Start> start = read_hint(take, warn);
        if (!start) return;
        const int frame = static_cast<int>(start->time * take.fps + 1e-6);
        if (std::max(range.first - frame, frame - range.end) > hint_reach * take.fps) {
            warn(concat(take.start.string(), ": frame ", frame,
                        " is too far from the frames asked for, so it is not used"));
            return;
        }
        if (frame < take.first_frame())
            warn(concat(take.start.string(), ": not all cameras have frame ", frame,
                        ", which may spoil the body; give the joints of frame ", take.first_frame(), " or later"));
        tracker.hint(std::move(start->hints));
        hint_frame_ = frame;
    }

    /// With no `keyframes`, the body stays as the anchor frame shows it.
    void run(FrameReader<Exec>& reader, double seconds, int keyframes, StageClock& clock) {
        reader_ = &reader;
        const int anchor = find_subject();
        clock.charge("first_pose");
        if (keyframes > 0) rehearse(anchor, seconds, keyframes);
        lead_in(anchor);
        clock.charge("body");
    }

private:
    std::optional<PoseResult<Human>> track(int frame, int next) {
        std::optional<PoseResult<Human>> result;
        reader_->with_frame(frame, next, [&](Frame views) { result = tracker_->track(views); });
        return result;
    }

    /// Tries frames ever further apart, so that an empty take fails quickly.
    [[nodiscard]] std::optional<int> search(FrameRange range) {
        for (int frame = range.first; frame < range.end;
             frame += std::min(1 + frame - range.first, 1 + range.size() / 10)) {
            if (!track(frame, range_.after(frame))) continue;
            tracker_->keep_keyframe();
            return frame;
        }
        return std::nullopt;
    }

    [[nodiscard]] int find_subject() {
        settings_->reached("first pose", 0, 1);
        const FrameRange range = hint_frame_ ? FrameRange{*hint_frame_, *hint_frame_ + 1} : range_;
        std::optional<int> anchor = search(range);
        if (!anchor && tracker_->uses_detector()) {
            warn_(
                "the detector finds no person on whom two cameras agree, so silhouettes alone are used; if someone "
                "is in plain view, check the calibration and [frame_offsets]");
            tracker_->drop_detector();
            anchor = search(range);
        }
        if (anchor) return *anchor;
        if (hint_frame_)
            throw Error("nobody is where ", take_->start.string(), " puts the subject in frame ", range.first,
                        "; mend it, or look at the masks with `perfcap check -o`");
        throw Error(
            "nobody found in frames ", range.first, ":", range.end, " of ", take_->file.path.string(),
            ": the silhouettes show no upright person of plausible size. Look at them with `perfcap check -o`; give "
            "'background' or 'masks' if the subject hardly moves, 'start' if they are not upright, and check 'units' "
            "and 'up'");
    }

    void rehearse(int anchor, double seconds, int keyframes) {
        const int length = std::min(range_.end - anchor, static_cast<int>(seconds * take_->fps));
        const int every = std::max(1, length / keyframes);
        const int last = (length - 1) / every * every;
        for (int i = 1; i <= last; ++i) {
            settings_->reached("body", i, length);
            const auto result = track(anchor + i, i < last ? anchor + i + 1 : anchor);
            if (i % every == 0 && result && !result->quality.lost) tracker_->keep_keyframe();
        }
        tracker_->learn_body();
    }

    void lead_in(int anchor) {
        const int first = range_.first;
        if (anchor == first) return;
        std::optional<PoseResult<Human>> result;
        const int step = anchor < first ? 1 : -1;
        for (int frame = anchor; frame != first; frame += step) result = track(frame, frame + step);
        // Motion that was followed backwards must not carry on into the real run.
        if (result && anchor > first) tracker_->restart(result->pose);
    }

    const Take* take_;
    const RunSettings* settings_;
    FrameRange range_;
    Tracker* tracker_;
    Warn warn_;
    FrameReader<Exec>* reader_ = nullptr;
    std::optional<int> hint_frame_;
};

}  // namespace detail
}  // namespace perfcap::io
