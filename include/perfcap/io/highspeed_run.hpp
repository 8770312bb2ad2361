// High-speed capture from a staggered take's files to a result folder.
#pragma once

#include <perfcap/highspeed/high_speed_capture.hpp>
#include <perfcap/highspeed/staggered_capture.hpp>
#include <perfcap/io/frame_reader.hpp>
#include <perfcap/io/overlay.hpp>
#include <perfcap/io/patch_textures.hpp>
#include <perfcap/io/report.hpp>
#include <perfcap/io/skeletal_files.hpp>

namespace perfcap::io {

struct HighSpeedRunOptions {
    bool paper = false;
    HighSpeedOptions capture;
    StaggeredOptions published;
    /// The run starts at the take's start hint, unless that is more than this many seconds before the frames asked for.
    double hint_reach_seconds = 2;
};

struct HighSpeedReport : Report<SubframeQuality> {
    /// Whether the body is the take's template rather than the generic one.
    bool rigged = false;
    int patches = 0;
};

inline void write_report(const Path& path, const HighSpeedReport& report) {
    using detail::Json;
    const Json own{{"body", {{"source", report.rigged ? "template" : "generic"}, {"patches", report.patches}}},
                   {"summary",
                    {{"overlap", detail::rounded(report.mean(&SubframeQuality::overlap))},
                     {"doubtful_frames", report.count(&SubframeQuality::doubtful)}}}};
    detail::write_report(path, "highspeed", report, own, [](const SubframeQuality& frame) {
        return Json{{"overlap", detail::rounded(frame.overlap)}, {"doubtful", frame.doubtful}};
    });
}

namespace detail {

template <Solver Minimiser, LinearSolver Linear, Executor Exec>
class HighSpeedRun {
public:
    HighSpeedRun(const Take& take, const RunSettings& settings, const Exec& executor)
        : take_(&take),
          settings_(&settings),
          executor_(executor),
          schedule_(schedule_of(take)),
          folder_(settings.output, highspeed_entries(), take.inputs(), settings.overwrite),
          textures_(folder_ / "textures") {}

    [[nodiscard]] HighSpeedReport run(const HighSpeedRunOptions& options, const Linear& solver) {
        choose_range(options.paper, solver.name());
        const Warn warn = [this](const std::string& text) { report_.warn(*settings_, text); };
        ChosenBody chosen = choose_body(*take_, warn);
        report_.rigged = chosen.rigged;
        HighSpeedScene<Human> scene{std::move(chosen.body),
                                    std::move(chosen.texture),
                                    {},
                                    choose_start(read_hint(*take_, warn), options.hint_reach_seconds)};
        settings_->progress("background", 0, 1);
        FrameReaderOptions reading;
        reading.silhouettes = false;
        reading.backgrounds = true;
        FrameReader<Exec> reader(*take_, executor_, reading);
        for (int c = 0; c < cameras(); ++c) scene.plates.emplace_back(reader.plate(c));
        clock_.charge("background");
        using Sampling = PatchIntegration<RunTimeSchedule>;
        if (options.paper) {
            follow(StaggeredCapture<AnyModel<>, Sampling, Linear, Human, Minimiser, Exec>(
                       take_->rig, {schedule_}, std::move(scene), options.published, solver, executor_),
                   reader);
        } else {
            follow(HighSpeedCapture<AnyModel<>, Sampling, Linear, Human, Minimiser, Exec>(
                       take_->rig, {schedule_}, std::move(scene), options.capture, solver, executor_),
                   reader);
        }
        report_.seconds = clock_.seconds();
        write_report(folder_ / "report.json", report_);
        return report_;
    }

private:
    [[nodiscard]] int cameras() const { return take_->rig.size(); }

    void choose_range(bool paper, std::string_view solver) {
        constexpr int least_cycles = 3;
        if (take_->frames < least_cycles)
            throw Error(take_->file.path.string(), " has ", take_->frames, " exposures for each camera; film at least ",
                        least_cycles);
        const int first = first_subframe(schedule_);
        report_.begin(*take_, *settings_, paper, solver, end_subframe(schedule_, take_->frames),
                      subframe_rate(schedule_));
        report_.range.first = std::max(report_.range.first, first);
        if (report_.range.size() <= 0)
            throw Error("--frames ", settings_->frames, " holds no result: all cameras run only from sub-frame ",
                        first);
        // A sub-frame needs the exposures around it, and those need the motion around them.
        cycles_ = {std::clamp((report_.range.first - first) / cameras() - 1, 0, take_->frames - least_cycles),
                   std::min(report_.range.end / cameras() + least_cycles, take_->frames)};
    }

    /// Moves the first cycle to the hint, if that is of any use.
    [[nodiscard]] std::vector<JointHint> choose_start(const std::optional<Start>& start, double reach) {
        if (!start) return {};
        const int first = first_subframe(schedule_);
        const int cycle = std::max(0, static_cast<int>(std::lround((start->time * report_.fps - first) / cameras())));
        if (cycle > cycles_.first + 1 || cycles_.first - cycle > reach * take_->fps) {
            report_.warn(*settings_,
                         concat(take_->start.string(), ": frame ", start->frame,
                                " is after the first sub-frame asked for, or long before it, so it is not used"));
            return {};
        }
        cycles_.first = std::min(cycles_.first, cycle);
        return start->hints;
    }

    template <std::movable Capture>
    void follow(Capture capture, FrameReader<Exec>& reader) {
        for (int cycle = cycles_.first; cycle < cycles_.end; ++cycle) {
            settings_->progress("track", cycle - cycles_.first, cycles_.size() + 1);
            reader.with_frame(cycle, cycles_.after(cycle), [&](Frame views) {
                clock_.charge("decode");
                write(capture.add(views), capture.body());
            });
        }
        write(capture.finish(), capture.body());
        files_.value().finish();
        textures_.finish(capture.patches());
        report_.patches = capture.patches().size();
        clock_.charge("write");
        settings_->progress("track", cycles_.size() + 1, cycles_.size() + 1);
    }

    void write(const HighSpeedOutput<Human>& output, const Body<Human>& body) {
        clock_.charge("track_and_deblur");
        if (!files_ && !output.subframes.empty()) {
            folder_.prepare();
            files_.emplace(folder_, body, report_.fps, take_->rig.up);
        }
        for (const Subframe<Human>& subframe : output.subframes) {
            const int number = subframe.number + cycles_.first * cameras();
            if (number < report_.range.first || number >= report_.range.end) continue;
            files_.value().add(number, subframe.pose, subframe.joints, subframe.vertices);
            report_.frames.push_back(subframe.quality);
            if (const int every = settings_->overlay_every; every > 0 && (number - report_.range.first) % every == 0)
                add_overlay(number, subframe, body);
        }
        for (const SharpTexture& texture : output.textures) {
            textures_.add(texture.camera ? take_->rig[*texture.camera].name : "",
                          texture.time + cycles_.first / take_->fps, texture.colours);
        }
        clock_.charge("write");
    }

    /// Over the exposures of a few cameras. Results lag behind the reader, so these are read again.
    void add_overlay(int number, const Subframe<Human>& subframe, const Body<Human>& body) {
        const int shown = std::min(cameras(), 4);
        const auto camera_of = [&](int tile) { return tile * cameras() / shown; };
        while (count_of(footage_) < shown) {
            const CameraFiles& files = take_->files[camera_of(count_of(footage_))];
            footage_.emplace_back(files.frames, files.offset);
        }
        write_overlay(folder_ / "overlays" / numbered(number, ".png"), shown, executor_, [&](int i) {
            const int c = camera_of(i);
            Image<Rgb> storage;
            const ImageView<Rgb> picture = footage_[i].view(
                static_cast<int>((number / report_.fps - schedule_.offset(c)) * take_->fps + 1e-3), storage);
            return pose_overlay(take_->rig[c], picture, body, subframe.vertices, subframe.joints, overlay_height);
        });
    }

    const Take* take_;
    const RunSettings* settings_;
    Exec executor_;
    RunTimeSchedule schedule_;
    StageClock clock_;
    ResultFolder folder_;
    PatchTextureWriter textures_;
    HighSpeedReport report_;
    /// The exposures that are read.
    FrameRange cycles_;
    std::optional<MotionFiles> files_;
    std::deque<Footage> footage_;
};

}  // namespace detail

/// Writes the result folder, and returns what its report says. `solver` deblurs.
template <Solver Minimiser = LevenbergMarquardt, LinearSolver Linear = LeastSquaresCg, Executor Exec = Serial>
HighSpeedReport run_highspeed(const Take& take, const RunSettings& settings, const HighSpeedRunOptions& options = {},
                              const Linear& solver = {}, const Exec& executor = Exec()) {
    return detail::HighSpeedRun<Minimiser, Linear, Exec>(take, settings, executor).run(options, solver);
}

}  // namespace perfcap::io
