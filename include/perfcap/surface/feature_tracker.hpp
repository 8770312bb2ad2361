// Mesh tracking without a skeleton, as published by de Aguiar et al. in "Marker-less 3D Feature Tracking for
// Mesh-based Motion Capture".
//
//     SIFT matches between views + dense flow in each view -> 3D trajectories -> an even subset as target vertices
//     -> their rotations, spread over the scan -> the Laplacian solve
#pragma once

#include <perfcap/fit/laplacian_deformer.hpp>
#include <perfcap/surface/scene.hpp>
#include <perfcap/surface/targets.hpp>

namespace perfcap {

/// Lengths are shares of the subject's size.
struct FeatureTrackerOptions {
    SurfaceSceneOptions scene;
    TrajectoryOptions trajectories;
    /// Trajectories last for this many frames, and then new ones are found. 0 is the whole take, as in the paper,
    /// which keeps every frame in memory and loses each feature that is ever hidden.
    int span = 3;
    /// T_DIST: between targets.
    double target_spacing = 0.055;
    /// A trajectory that starts further than this from the mesh belongs to no vertex.
    double target_reach = 0.04;
    /// The constant c, in metres, that turns a confidence into a weight.
    double weight_per_confidence = 5e-4;
    int least_targets = 4;
};

template <CameraModel Model = BrownConrady<>, LinearSolver Linear = SparseCholesky, Executor Exec = Serial>
class FeatureTracker {
public:
    /// `scan` is as for `SurfaceTracker`.
    explicit FeatureTracker(Rig<Model> rig, Mesh scan = {}, const FeatureTrackerOptions& options = {},
                            Linear solver = {}, const Exec& executor = Exec())
        : options_(options),
          solver_(std::move(solver)),
          scene_(rig, std::move(scan), options.scene, executor),
          finder_(std::move(rig), options.trajectories, executor) {}

    /// Frames come in order. Returns the results of those that are now done, in order: none until a span is full.
    /// Frames before the subject is first seen never get one.
    [[nodiscard]] std::vector<SurfaceResult> add(Frame frame) {
        check_frame(scene_.rig(), frame);
        if (!deformer_) {
            if (!scene_.start(frame)) return {};
            deformer_.emplace(scene_.subject().linked(), solver_);
        }
        finder_.add(scene_.observe(frame, middle_of(deformer_->vertices())));
        return options_.span > 0 && finder_.frames() > options_.span ? finish() : std::vector<SurfaceResult>();
    }

    /// The results of the frames that have none yet. Throws if the take starts with no usable features.
    [[nodiscard]] std::vector<SurfaceResult> finish() {
        if (finder_.frames() <= done_) return {};
        const std::vector<Trajectory> paths = finder_.trajectories();
        std::vector<Target> targets =
            choose_targets(paths, deformer_->vertices(), options_.target_spacing * scene_.size(),
                           options_.target_reach * scene_.size());
        const bool usable = count_of(targets) >= options_.least_targets;
        if (!usable && done_ == 0) {
            throw Error(
                "no usable features: only ", targets.size(),
                " points on the subject could be matched between cameras and followed. "
                "This method needs texture and neighbouring cameras; the default tracker also uses silhouettes");
        }
        link_targets(targets, scene_.subject().linked());
        std::vector<Matrix3d> turned(targets.size());
        for (int t = 0; t < count_of(targets); ++t) turned[t] = deformer_->rotation(targets[t].vertex);

        std::vector<SurfaceResult> results;
        for (int frame = done_; frame < finder_.frames(); ++frame) {
            if (usable && frame > 0) deformer_->deform(handles(targets, turned, frame));
            scene_.judge(finder_.seen(frame), deformer_->vertices(), results.emplace_back());
            SurfaceQuality& quality = results.back().quality;
            quality.lost = !usable;
            quality.doubtful |= !usable;
            quality.features = count_of(paths);
            double distance = 0;
            for (const Trajectory& path : paths) distance += 1 / path.confidences[frame];
            if (!paths.empty()) quality.confidence = count_of(paths) / distance;
        }
        finder_.restart();
        done_ = 1;
        return results;
    }

    [[nodiscard]] bool started() const { return scene_.started(); }
    /// The tracked mesh, in the first frame. A scan keeps its own vertices and triangles.
    [[nodiscard]] const Mesh& mesh() const { return scene_.subject().mesh(); }

private:
    /// `turned` is each target's rotation at the start of the span.
    [[nodiscard]] std::vector<Handle> handles(std::span<const Target> targets, std::span<const Matrix3d> turned,
                                              int frame) const {
        std::vector<Handle> all(targets.size());
        for (int t = 0; t < count_of(targets); ++t) {
            const Trajectory& path = targets[t].path;
            all[t] = {targets[t].vertex, path.places[frame], target_rotation(targets, t, frame) * turned[t],
                      options_.weight_per_confidence * path.confidences[frame]};
        }
        return all;
    }

    FeatureTrackerOptions options_;
    Linear solver_;
    detail::SurfaceScene<Model, Exec> scene_;
    TrajectoryFinder<Model, Exec> finder_;
    std::optional<LaplacianDeformer<Linear>> deformer_;
    /// How many of the finder's frames already have their result.
    int done_ = 0;
};

namespace paper {

/// As published.
template <CameraModel Model = BrownConrady<>, LinearSolver Linear = SparseCholesky, Executor Exec = Serial>
using SurfaceTracker = FeatureTracker<Model, Linear, Exec>;

}  // namespace paper

}  // namespace perfcap
