// The free surface on top of the skeleton: clothes, and all else that skinning misses.
#pragma once

#include <perfcap/capture/pipeline.hpp>
#include <perfcap/surface/surface_tracker.hpp>

namespace perfcap {

/// The skeleton has made the large moves, so fewer rounds are needed than without one.
[[nodiscard]] inline SurfaceOptions guided_surface_options() {
    SurfaceOptions options;
    options.rounds = {{{250, 0.02}, FlowSource::dense, 2},
                      {{500, 0.012}, FlowSource::last_frame, 1.5},
                      {{500, 0.005}, FlowSource::anchor},
                      {{500, 0.004}}};
    options.graph.inertia = 0.3;
    // Skinning squeezes a body that bends.
    options.scene.doubtful_volume_change = std::numeric_limits<double>::infinity();
    return options;
}

template <CameraModel Model = BrownConrady<>, Kernel K = Gaussian, Executor Exec = Serial>
class SurfaceStage {
public:
    static constexpr std::string_view name = "surface";

    explicit SurfaceStage(Rig<Model> rig, SurfaceOptions options = guided_surface_options(), Exec executor = Exec())
        : rig_(std::move(rig)), options_(std::move(options)), executor_(std::move(executor)) {}

    template <Skeleton S>
    void process(Moment<S>& moment) {
        constexpr double colour_model_roughness = 4;
        if (!tracker_) start(moment.body->mesh, moment.rough_silhouettes ? colour_model_roughness : moment.roughness);
        SurfaceResult result = tracker_->track(moment.views, moment.vertices).value();
        moment.quality.surface_overlap = result.quality.overlap;
        // If the surface explains the outlines, what the skeleton missed was cloth. A limb in doubt needs more proof.
        // Silhouettes settle only what silhouettes have raised.
        constexpr double proof = 0.95;
        constexpr double more_proof = 0.97;
        CaptureQuality& quality = moment.quality;
        const bool by_silhouettes = quality.cause <= Doubt::misfit && !quality.keypoint_error;
        if (by_silhouettes && result.quality.overlap > (quality.doubted_limbs.empty() ? proof : more_proof)) {
            quality.doubtful = false;
            quality.cause = Doubt::none;
        }
        if (result.quality.doubtful && !quality.doubtful && !quality.keypoint_error) quality.doubt(Doubt::misfit);
        double moved = 0;
        for (std::size_t v = 0; v < result.vertices.size(); ++v)
            moved += (result.vertices[v] - moment.vertices[v]).norm();
        moment.quality.surface_move = moved / count_of(result.vertices);
        moment.vertices = std::move(result.vertices);
        moment.free_surface = true;
    }

    void archive(Archive& archive) { archive.built(tracker_); }

private:
    /// `doubt` scales the deviations of all evidence.
    void start(const Mesh& rest, double doubt) {
        for (double* deviation :
             {&options_.scene.outline.deviation, &options_.flow_deviation, &options_.anchor_deviation})
            *deviation *= doubt;
        tracker_ = std::make_unique<SurfaceTracker<Model, K, Exec>>(rig_, rest, options_, executor_);
    }

    Rig<Model> rig_;
    SurfaceOptions options_;
    Exec executor_;
    std::unique_ptr<SurfaceTracker<Model, K, Exec>> tracker_;
};

}  // namespace perfcap
