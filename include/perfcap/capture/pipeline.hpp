// A capture is a list of stages, composed at compile time. Each moment of the performance passes through them in turn.
//
//     Pipeline pipeline(std::move(skeleton), SurfaceStage(rig), MyOwnStage(), SteadyStage(fps, rig.up));
//     for (Frame frame : frames) for (const Moment<>& moment : pipeline.add(frame)) draw(moment.vertices);
//     for (const Moment<>& moment : pipeline.finish()) draw(moment.vertices);
#pragma once

#include <functional>
#include <perfcap/body/human.hpp>
#include <perfcap/body/posed_body.hpp>
#include <perfcap/image/image.hpp>
#include <perfcap/pose/quality.hpp>
#include <tuple>

namespace perfcap {

struct CaptureQuality : PoseQuality {
    /// The overlap of the free surface with the silhouettes; `overlap` is the skinned body's.
    std::optional<double> surface_overlap;
    /// How far the surface stage, and then the detail stage, moved the vertices on average, in metres.
    std::optional<double> surface_move;
    std::optional<double> detail_move;
    /// How many points of the feet are held in place; a flat foot has three.
    int contacts = 0;

    /// Whether enough of the subject is explained for the frame to be a reference for others.
    [[nodiscard]] bool is_sound() const { return !lost && overlap > 0.65; }

    void archive(Archive& archive) {
        PoseQuality::archive(archive);
        archive(surface_overlap, surface_move, detail_move, contacts);
    }
};

/// One instant, in world coordinates.
template <Skeleton S = Human>
struct Moment {
    /// Counts the frames that the pipeline has been given, from 0.
    int number = 0;
    /// Borrowed. A stage that holds a moment back empties them.
    Frame views;
    /// Whether their silhouettes come from colour models, and so are good to a centimetre or two at best.
    bool rough_silhouettes = false;
    /// The performer's template, which has the triangles. It belongs to the stage that made the pose.
    const Body<S>* body = nullptr;
    Pose pose;
    JointPositions<S> joints;
    std::vector<Vector3f> vertices;
    /// Whether the vertices are more than the skinned template's.
    bool free_surface = false;
    CaptureQuality quality;
    /// See `BodyFit::roughness`.
    double roughness = 1;

    /// Without what it borrows.
    void archive(Archive& archive) {
        archive(number, rough_silhouettes, pose, joints, vertices, free_surface, quality, roughness);
    }
};

template <Skeleton S = Human>
using Moments = std::vector<Moment<S>>;

/// A stage that improves a moment at once.
template <class T, class S = Human>
concept PromptStage = requires(T stage, Moment<S>& moment) {
    { T::name } -> std::convertible_to<std::string_view>;
    stage.process(moment);
};

/// A stage that needs later moments too, and so gives each one back late.
template <class T, class S = Human>
concept LaggingStage = requires(T stage, Moment<S> moment) {
    { T::name } -> std::convertible_to<std::string_view>;
    { stage.add(std::move(moment)) } -> std::same_as<Moments<S>>;
    { stage.finish() } -> std::same_as<Moments<S>>;
};

template <class T, class S = Human>
concept CaptureStage = PromptStage<T, S> || LaggingStage<T, S>;

/// A stage in a `std::optional` is left out while that is empty, which is decided at run time.
template <class T, class S = Human>
concept PipelinePart = CaptureStage<T, S> || (CaptureStage<typename T::value_type, S> &&
                                              std::same_as<T, std::optional<typename T::value_type>>);

/// A stage can be saved if it is `Archivable`, or has no members.
template <class T>
concept SavableStage = Archivable<T> || std::is_empty_v<T> || Archivable<typename T::value_type> ||
                       std::is_empty_v<typename T::value_type>;

/// The first stage makes the pose, and names the `SkeletonType`. Moments point into the pipeline, so it must not be
/// moved once it has begun.
template <std::move_constructible First, PipelinePart<typename First::SkeletonType>... Rest>
    requires CaptureStage<First, typename First::SkeletonType>
class Pipeline {
    using S = typename First::SkeletonType;

public:
    /// Called with a stage's name each time that it has run.
    std::function<void(std::string_view)> after_stage = [](std::string_view) {};

    explicit Pipeline(First first, Rest... rest) : stages_(std::move(first), std::move(rest)...) {}

    /// Frames come in order. Returns the moments that are now finished, in order.
    Moments<S> add(Frame frame) {
        PERFCAP_ASSERT(!finished_);
        Moments<S> moments(1);
        moments[0].number = count_++;
        moments[0].views = frame;
        return through_all(std::move(moments), false);
    }

    /// The remaining moments. Call it once, after the last frame.
    Moments<S> finish() {
        PERFCAP_ASSERT(!finished_);
        finished_ = true;
        return through_all({}, true);
    }

    template <PipelinePart<S> Stage>
    [[nodiscard]] const Stage& stage() const {
        return std::get<Stage>(stages_);
    }

    [[nodiscard]] First& first_stage() { return std::get<0>(stages_); }

    /// Restore it into a pipeline that has had at least its first frame.
    void archive(Archive& archive)
        requires(SavableStage<First> && ... && SavableStage<Rest>)
    {
        archive(count_);
        std::apply([&](auto&... stages) { (archive_stage(archive, stages), ...); }, stages_);
    }

private:
    template <PipelinePart<S> Stage>
    static void archive_stage(Archive& archive, Stage& stage) {
        if constexpr (Archivable<Stage>) {
            archive(stage);
        } else if constexpr (!CaptureStage<Stage, S>) {
            if (stage) archive_stage(archive, *stage);
        }
    }

    Moments<S> through_all(Moments<S> moments, bool last) {
        std::apply([&](auto&... stages) { (run(stages, moments, last), ...); }, stages_);
        return moments;
    }

    template <PipelinePart<S> Stage>
    void run(Stage& stage, Moments<S>& moments, bool last) {
        if constexpr (PromptStage<Stage, S>) {
            for (Moment<S>& moment : moments) stage.process(moment);
            after_stage(Stage::name);
        } else if constexpr (LaggingStage<Stage, S>) {
            for (Moment<S>& moment : std::exchange(moments, {}))
                std::ranges::move(stage.add(std::move(moment)), std::back_inserter(moments));
            if (last) std::ranges::move(stage.finish(), std::back_inserter(moments));
            after_stage(Stage::name);
        } else if (stage) {
            run(*stage, moments, last);
        }
    }

    std::tuple<First, Rest...> stages_;
    int count_ = 0;
    bool finished_ = false;
};

}  // namespace perfcap
