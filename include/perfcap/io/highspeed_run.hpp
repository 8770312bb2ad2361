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
    HighSpeedRun(const Take& take, const RunSettings& settings, std::string_view choices, const Exec& executor)
        : take_(&take),
          settings_(&settings),
          executor_(executor),
          schedule_(schedule_of(take)),
          folder_(settings, highspeed_entries(), take.inputs(), identity_of("highspeed", take, settings, choices)) {}

    [[nodiscard]] HighSpeedReport run(HighSpeedRunOptions options, const Linear& solver) {
        choose_range(options.paper, solver.name());
        const Warn warn = [this](const std::string& text) { report_.warn(*settings_, text); };
        ChosenBody chosen = choose_body(*take_, warn);
        report_.rigged = chosen.rigged;
        HighSpeedScene<Human> scene{std::move(chosen.body),
                                    std::move(chosen.texture),
                                    {},
                                    choose_start(read_hint(*take_, warn), options.hint_reach_seconds)};
        share_ = settings_->share_of(cycles_);
        if (!settings_->merge.empty()) folder_.prepare();
        if (!recall_all()) track(std::move(scene), std::move(options), solver);
        if (settings_->job) return report_;
        files_.value().finish();
        write_texture_index(folder_ / "textures", textures_, patches_);
        report_.patches = patches_.size();
        folder_.close(report_, clock_);
        return report_;
    }

private:
    [[nodiscard]] int cameras() const { return take_->rig.size(); }

    void track(HighSpeedScene<Human> scene, HighSpeedRunOptions options, const Linear& solver) {
        options.capture.stage.deblurs = options.published.stage.deblurs = [this](int cycle, std::optional<int> camera) {
            if (!is_own(cycles_.first + cycle)) return false;
            // Until the folder is prepared, what is in it may be another run's.
            if (!files_ || !folder_.has(texture_name(cycle, camera))) return true;
            int number = 0;
            folder_.load(texture_name(cycle, camera), number);
            return !std::filesystem::exists(folder_ / "textures" / numbered(number, ".png"));
        };
        settings_->reached("background", 0, 1);
        FrameReaderOptions reading = FrameReaderOptions::colour_only();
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
    }

    /// Whether a cycle's textures and sub-frames are this job's.
    [[nodiscard]] bool is_own(int cycle) const {
        cycle = std::clamp(cycle, cycles_.first, cycles_.end - 1);
        return cycle >= share_.first && cycle < share_.end;
    }

    [[nodiscard]] static std::string texture_name(int cycle, std::optional<int> camera) {
        return concat(cycle, '-', camera.value_or(0), ".texture");
    }

    /// Takes over the whole result, if the jobs have left nothing to do.
    [[nodiscard]] bool recall_all() {
        if (settings_->merge.empty() || !folder_.has("end")) return false;
        std::vector<int> cuts;
        std::vector<TextureEntry> textures;
        folder_.load("end", body_, cuts, textures);
        for (int number = 0; number < count_of(textures); ++number) {
            if (!std::filesystem::exists(folder_ / "textures" / numbered(number, ".png"))) return false;
        }
        for (int number = report_.range.first; number < report_.range.end; ++number) {
            if (!folder_.has_frame(number)) return false;
        }
        patches_ = Patches(std::move(cuts));
        textures_ = std::move(textures);
        files_.emplace(folder_, body_, report_.fps, take_->rig.up);
        for (int number = report_.range.first; number < report_.range.end; ++number)
            files_->recall(number, report_.frames.emplace_back());
        return true;
    }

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

    /// A job tracks from the start, since each instant needs the last, and stops soon after its own cycles.
    template <std::movable Capture>
    void follow(Capture capture, FrameReader<Exec>& reader) {
        for (int cycle = cycles_.first; cycle < cycles_.end; ++cycle) {
            settings_->reached("track", cycle - cycles_.first, cycles_.size() + 1);
            reader.with_frame(cycle, cycles_.after(cycle), [&](Frame views) {
                clock_.charge("decode");
                write(capture, capture.add(views));
            });
            if (tracked_ / cameras() > share_.end + 1) return;
        }
        write(capture, capture.finish());
        patches_ = capture.patches();
        folder_.save("end", body_, patches_.cuts(), textures_);
        settings_->progress("track", cycles_.size() + 1, cycles_.size() + 1);
    }

    template <std::movable Capture>
    void write(const Capture& capture, const HighSpeedOutput<Human>& output) {
        clock_.charge("track_and_deblur");
        body_ = capture.body();
        if (!files_ && !output.subframes.empty()) {
            folder_.prepare();
            folder_.agree_on(body_.mesh.triangles);
            files_.emplace(folder_, body_, report_.fps, take_->rig.up);
        }
        for (const Subframe<Human>& subframe : output.subframes) {
            const int number = tracked_ = subframe.number + cycles_.first * cameras();
            if (number < report_.range.first || number >= report_.range.end || !is_own(number / cameras())) continue;
            if (settings_->wants_overlay(number - report_.range.first)) add_overlay(number, subframe);
            files_.value().add(number, subframe.pose, subframe.joints, subframe.vertices, subframe.quality);
            report_.frames.push_back(subframe.quality);
        }
        for (const SharpTexture& texture : output.textures) {
            if (!texture.colours.empty()) {
                write_patch_texture(folder_ / "textures", count_of(textures_), texture.colours);
                folder_.save(texture_name(texture.cycle, texture.camera), count_of(textures_));
            }
            textures_.push_back(
                {texture.camera ? take_->rig[*texture.camera].name : "", texture.time + cycles_.first / take_->fps});
        }
        clock_.charge("write");
    }

    /// Over the exposures of a few cameras. Results lag behind the reader, so these are read again.
    void add_overlay(int number, const Subframe<Human>& subframe) {
        const int shown = std::min(cameras(), 4);
        const auto camera_of = [&](int tile) { return tile * cameras() / shown; };
        while (count_of(streams_) < shown) {
            const int c = camera_of(count_of(streams_));
            streams_.emplace_back(take_->rig[c], take_->files[c], FrameReaderOptions::colour_only());
        }
        write_overlay(folder_ / "overlays" / numbered(number, ".png"), shown, executor_, [&](int i) {
            const int c = camera_of(i);
            const ImageView<Rgb> picture =
                streams_[i]
                    .view(static_cast<int>((number / report_.fps - schedule_.offset(c)) * take_->fps + 1e-3))
                    .colour;
            return pose_overlay(take_->rig[c], picture, body_, subframe.vertices, subframe.joints, overlay_height);
        });
    }

    const Take* take_;
    const RunSettings* settings_;
    Exec executor_;
    RunTimeSchedule schedule_;
    StageClock clock_;
    RunFolder folder_;
    HighSpeedReport report_;
    /// The exposures that are read, those that are this job's, and the last sub-frame that has been tracked.
    FrameRange cycles_;
    FrameRange share_;
    int tracked_ = 0;
    Body<Human> body_;
    Patches patches_;
    std::vector<TextureEntry> textures_;
    std::optional<MotionFiles> files_;
    std::deque<CameraStream> streams_;
};

}  // namespace detail

/// Writes the result folder, and returns what its report says. `solver` deblurs.
template <Solver Minimiser = LevenbergMarquardt, LinearSolver Linear = LeastSquaresCg, Executor Exec = Serial>
HighSpeedReport run_highspeed(const Take& take, const RunSettings& settings, const HighSpeedRunOptions& options = {},
                              const Linear& solver = {}, const Exec& executor = Exec()) {
    return detail::HighSpeedRun<Minimiser, Linear, Exec>(take, settings, concat(options.paper, solver.name()), executor)
        .run(options, solver);
}

}  // namespace perfcap::io
