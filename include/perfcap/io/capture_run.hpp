// A whole performance, from a take's files to a result folder.
#pragma once

#include <perfcap/capture/auto_rig.hpp>
#include <perfcap/capture/detail_stage.hpp>
#include <perfcap/capture/skeleton_stage.hpp>
#include <perfcap/capture/steady_stage.hpp>
#include <perfcap/capture/surface_stage.hpp>
#include <perfcap/capture/texture_stage.hpp>
#include <perfcap/io/capture_files.hpp>
#include <perfcap/io/capture_report.hpp>
#include <perfcap/io/overlay.hpp>
#include <perfcap/io/rehearsal.hpp>

namespace perfcap::io {

/// A stage whose options are empty is left out.
struct CaptureRunOptions : RehearsalOptions {
    SkeletonStageOptions skeleton;
    std::optional<SurfaceOptions> surface = guided_surface_options();
    std::optional<RefineOptions> detail = fine_detail_options();
    std::optional<SteadyOptions> steady = SteadyOptions{};
    AtlasOptions atlas;
    FrameReaderOptions reader;
    /// See `read_keypoints` for the take's own.
    AnyDetector detector = {};
};

namespace detail {

/// Saves the overlays, while the moments still have their views. It borrows what it points to.
template <Executor Exec>
struct OverlayStage {
    static constexpr std::string_view name = "overlays";

    const FileRig* rig;
    Path folder;
    int first;
    const RunSettings* settings;
    Exec executor;

    /// It learns nothing.
    void archive(Archive& /*archive*/) const {}

    void process(const Moment<>& moment) const {
        if (!settings->wants_overlay(moment.number) || moment.views.empty()) return;
        write_overlay(folder / numbered(first + moment.number, ".png"), count_of(moment.views), executor, [&](int c) {
            return pose_overlay((*rig)[c], moment.views[c].colour, *moment.body, moment.vertices, moment.joints,
                                overlay_height);
        });
    }
};

/// The take's rigged template, its scan with a skeleton put in, or the generic body. Notes which in the report.
template <Solver Minimiser, Executor Exec>
[[nodiscard]] Body<Human> body_to_capture(const Take& take, CaptureReport& report, const Warn& warn,
                                          const Exec& executor) {
    report.source = "generic";
    if (take.template_mesh.empty()) return generic_body();
    const RiggedMesh model = read_mesh(take.template_mesh);
    std::optional<Body<Human>> body = bind_template(model, take.template_mesh);
    const bool rigged = body.has_value();
    try {
        if (!rigged) body = auto_rig<AnyModel<>, Minimiser>(model.mesh, executor);
    } catch (const Error& error) {
        throw Error(take.template_mesh.string(), ": ", error.what());
    }
    if (body) report.source = rigged ? "template" : "scan";
    if (body) return std::move(*body);
    warn(take.template_mesh.string() +
         " does not look like one standing person, so the generic body is used; `surface` tracks any scan");
    return generic_body();
}

}  // namespace detail

/// Writes the result folder, and returns what its report says. The caller's `own` stages run after the detail;
/// unless each is a `SavableStage`, a run that resumes tracks its finished frames again.
template <Solver Minimiser = LevenbergMarquardt, Executor Exec = Serial, PromptStage... Own>
CaptureReport run_capture(const Take& take, const RunSettings& settings, const CaptureRunOptions& options = {},
                          const Minimiser& solver = {}, const Exec& executor = Exec(), Own... own) {
    using Skeletal = SkeletonStage<AnyModel<>, Human, Gaussian, Minimiser, Exec, AnyDetector>;
    using Texturing = TextureStage<AnyModel<>, Exec>;
    StageClock clock;
    settings.refuse_jobs("capture");
    detail::RunFolder folder(
        settings, capture_entries(), take.inputs(),
        detail::identity_of("capture", take, settings,
                            concat(options.surface.has_value(), options.detail.has_value(), options.steady.has_value(),
                                   solver.name(), options.detector.name())));
    CaptureReport report;
    report.begin(take, settings, options.skeleton.tracker.paper, solver.name());
    report.correct = options.skeleton.tracker.correct;
    const FrameRange range = report.range;
    const detail::Warn warn = [&](const std::string& text) { report.warn(settings, text); };

    // With plates or masks, a poor fit means that the subject has not quite come in, unless a hint says that they have.
    SkeletonStageOptions tracking = options.skeleton;
    tracking.tracker = detail::for_take(tracking.tracker, take);
    if (take.start.empty() && !(take.file.background.empty() && take.file.masks.empty()))
        tracking.colour_models = false;
    Skeletal skeleton(take.rig, detail::body_to_capture<Minimiser>(take, report, warn, executor), tracking, solver,
                      executor, options.detector);
    detail::Rehearsal<Skeletal, Exec> rehearsal(take, settings, range, skeleton, options.hint_reach_seconds, warn);
    clock.charge("body");
    settings.reached("background", 0, 1);
    FrameReader<Exec> reader(take, executor, with_detector(options.reader, options.detector));
    std::vector<ImageView<Rgb>> plates(take.rig.size());
    for (int c = 0; c < take.rig.size(); ++c) plates[c] = reader.plate(c);
    skeleton.guess_room(std::move(plates));
    clock.charge("background");
    rehearsal.run(reader, options.rehearsal_seconds, report.source == "generic" ? options.keyframes : 0, clock);
    if (skeleton.uses_detector()) report.detector = options.detector.name();
    report.colour_models = skeleton.uses_colour_models();

    std::optional<SurfaceStage<AnyModel<>, Gaussian, Exec>> surface;
    std::optional<DetailStage<AnyModel<>, Gaussian, Minimiser, Exec>> wrinkles;
    std::optional<SteadyStage<>> steady;
    if (options.surface) surface.emplace(take.rig, *options.surface, executor);
    if (options.detail) wrinkles.emplace(take.rig, *options.detail, solver, executor);
    if (options.steady) steady.emplace(take.fps, take.rig.up, *options.steady);
    Pipeline pipeline(std::move(skeleton), std::move(surface), std::move(wrinkles), std::move(own)...,
                      Texturing(take.rig, take.fps, options.atlas, executor),
                      detail::OverlayStage<Exec>{&take.rig, folder / "overlays", range.first, &settings, executor},
                      std::move(steady));
    pipeline.after_stage = [&](std::string_view stage) {
        if (std::ranges::count(report.stages, stage) == 0) report.stages.emplace_back(stage);
        clock.charge(std::string(stage));
    };

    folder.prepare();
    const Body<Human>& body = pipeline.template stage<Skeletal>().body();
    const Texturing& texturing = pipeline.template stage<Texturing>();
    std::optional<detail::CaptureFiles> files;
    const auto open_files = [&]() -> detail::CaptureFiles& {
        return files ? *files : files.emplace(folder, body, texturing.atlas(), take, range, warn);
    };
    const auto store = [&](const Moments<>& moments) {
        for (const Moment<>& moment : moments) {
            open_files().add(moment);
            report.frames.push_back(moment.quality);
        }
        clock.charge("write");
    };
    for (int frame = range.first; frame < range.end;) {
        reader.with_frame(frame, range.after(frame), [&](Frame views) {
            clock.charge("decode_and_segment");
            store(pipeline.add(views));
        });
        ++frame;
        if constexpr (Archivable<decltype(pipeline)>) {
            frame = folder.skip_ahead(pipeline, frame, report.next_frame(),
                                      [&](int done) { report.frames.push_back(open_files().recall(done)); });
            if (folder.checkpoint_is_due()) folder.checkpoint(pipeline, frame, report.next_frame());
        }
        settings.reached("track", frame - range.first, range.size());
    }
    store(pipeline.finish());
    files.value().finish(texturing.picture());
    report.height = bounds(body.mesh.vertices).sizes().y();
    report.vertices = count_of(body.skin);
    folder.close(report, clock);
    return report;
}

}  // namespace perfcap::io
