// The whole capture of one person, exactly as `perfcap capture` runs it.
//
//     silhouettes -> rehearsal and template -> skeleton -> surface -> detail -> your own stages -> texture -> steadying
#pragma once

#include <perfcap/capture/detail_stage.hpp>
#include <perfcap/capture/segmented_clip.hpp>
#include <perfcap/capture/skeleton_stage.hpp>
#include <perfcap/capture/steady_stage.hpp>
#include <perfcap/capture/surface_stage.hpp>
#include <perfcap/capture/texture_stage.hpp>

namespace perfcap {

/// A stage whose options are empty is left out.
struct CaptureOptions : RehearsalOptions {
    SkeletonStageOptions skeleton;
    std::optional<SurfaceOptions> surface = guided_surface_options();
    std::optional<RefineOptions> detail = fine_detail_options();
    std::optional<SteadyOptions> steady = SteadyOptions{};
    AtlasOptions atlas;
    SilhouetteOptions reader;
    /// Needed in an ordinary room.
    AnyDetector detector = {};
    /// Sees each moment while it still has its views, before it is steadied.
    std::function<void(const Moment<>&)> overlay = {};
};

namespace detail {

struct OverlayStage {
    static constexpr std::string_view name = "overlays";

    std::function<void(const Moment<>&)> show;

    /// It learns nothing.
    void archive(Archive& /*archive*/) const {}

    void process(const Moment<>& moment) const {
        if (show) show(moment);
    }
};

}  // namespace detail

/// The default pipeline, for a host that feeds it frame by frame. It must not be moved once it has begun.
template <CameraModel Model = BrownConrady<>, Solver Minimiser = LevenbergMarquardt, Executor Exec = Serial,
          PromptStage... Own>
class PerformanceCapture
    : public Pipeline<SkeletonStage<Model, Human, Gaussian, Minimiser, Exec, AnyDetector>,
                      std::optional<SurfaceStage<Model, Gaussian, Exec>>,
                      std::optional<DetailStage<Model, Gaussian, Minimiser, Exec>>, Own..., TextureStage<Model, Exec>,
                      detail::OverlayStage, std::optional<SteadyStage<>>> {
public:
    using Skeletal = SkeletonStage<Model, Human, Gaussian, Minimiser, Exec, AnyDetector>;

    /// `body` is `generic_body()`, which becomes the performer's, or a rigged model of them.
    PerformanceCapture(const Rig<Model>& rig, const Body<Human>& body, const ClipInfo& clip,
                       const CaptureOptions& options = {}, const Minimiser& solver = {}, const Exec& executor = Exec(),
                       Own... own)
        : PerformanceCapture::Pipeline(
              Skeletal(rig, body, suited(options.skeleton, clip), solver, executor, options.detector),
              unless_skipped<SurfaceStage<Model, Gaussian, Exec>>(options.surface, rig, executor),
              unless_skipped<DetailStage<Model, Gaussian, Minimiser, Exec>>(options.detail, rig, solver, executor),
              std::move(own)..., TextureStage<Model, Exec>(rig, clip.fps, options.atlas, executor), {options.overlay},
              options.steady ? std::optional(SteadyStage<>(clip.fps, rig.up, *options.steady)) : std::nullopt),
          clip_(clip),
          rehearsal_(options),
          cameras_(rig.size()) {
        if (body.modes.count() == 0) rehearsal_.keyframes = 0;
    }

    /// Call it once, before the first frame is added. The feed also has each camera's `plate`.
    template <FrameFeed Feed>
    void rehearse(Feed& feed, const RunControl& control = {}) {
        std::vector<ImageView<Rgb>> plates(cameras_);
        for (int c = 0; c < cameras_; ++c) plates[c] = feed.plate(c);
        this->first_stage().guess_room(std::move(plates));
        perfcap::rehearse(this->first_stage(), feed, clip_, rehearsal_, control);
    }

    [[nodiscard]] const Skeletal& skeleton() const { return this->template stage<Skeletal>(); }
    [[nodiscard]] const TextureStage<Model, Exec>& texture() const {
        return this->template stage<TextureStage<Model, Exec>>();
    }

private:
    /// With plates or masks, a poor fit means that the subject has not quite come in, unless a hint says that they
    /// have.
    [[nodiscard]] static SkeletonStageOptions suited(SkeletonStageOptions options, const ClipInfo& clip) {
        options.tracker = clip.suited(options.tracker);
        if (clip.hints.empty() && (clip.has_plates || clip.has_masks)) options.colour_models = false;
        return options;
    }

    template <PromptStage Stage, std::copyable Options, std::copy_constructible... Policies>
    [[nodiscard]] static std::optional<Stage> unless_skipped(const std::optional<Options>& options,
                                                             const Rig<Model>& rig, const Policies&... policies) {
        if (!options) return std::nullopt;
        return Stage(rig, *options, policies...);
    }

    ClipInfo clip_;
    RehearsalOptions rehearsal_;
    int cameras_;
};

/// Calls `sink` with each frame's moment, in order. Throws `NobodyFound` if the clip shows no one.
template <CameraModel Model, Executor Exec = Serial>
Performer capture_performance(const Rig<Model>& rig, const Clip& clip, const std::function<void(const Moment<>&)>& sink,
                              const CaptureOptions& options = {}, const Exec& executor = Exec(),
                              const RunControl& control = {}) {
    SegmentedClip<Exec> feed(rig, clip, with_detector(options.reader, options.detector), executor);
    PerformanceCapture<Model, LevenbergMarquardt, Exec> capture(rig, generic_body(), feed.info(), options, {},
                                                                executor);
    capture.rehearse(feed, control);
    for (int frame = 0; frame < clip.frames; ++frame) {
        for (const Moment<>& moment : capture.add(feed.read(frame))) sink(moment);
        control.reached("track", frame + 1, clip.frames);
    }
    for (const Moment<>& moment : capture.finish()) sink(moment);
    return {capture.skeleton().body(), capture.texture().atlas(), capture.texture().picture()};
}

}  // namespace perfcap
