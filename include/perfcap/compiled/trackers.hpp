// The default trackers behind a header that is quick to include. Link `perfcap::compiled`, or compile trackers.cpp once
// with your own flags. Each member is that of the template with the same name, on OpenCV's lens model and a
// `ThreadPool`.
//
// `threads` is 0 for one on each core. To pass options or a detector, include their header in that one source file.
#pragma once

#include <perfcap/camera/rig.hpp>
#include <perfcap/capture/clip.hpp>
#include <perfcap/capture/pipeline.hpp>
#include <perfcap/pose/result.hpp>
#include <perfcap/surface/result.hpp>

namespace perfcap {

class AnyDetector;
struct CaptureOptions;
struct PoseOptions;
struct RunControl;
struct SurfaceOptions;

namespace compiled {

class PoseTracker {
public:
    explicit PoseTracker(const Rig<>& rig, int threads = 0);
    PoseTracker(const Rig<>& rig, const Body<Human>& body, const PoseOptions& options, const AnyDetector& detector,
                int threads = 0);

    void hint(std::vector<JointHint> hints);
    [[nodiscard]] std::optional<PoseResult<Human>> track(Frame frame);
    [[nodiscard]] bool track(Frame frame, PoseResult<Human>& result);
    void keep_keyframe();
    void learn_body();
    void restart(const Pose& pose);
    [[nodiscard]] bool uses_detector() const;
    void drop_detector();
    [[nodiscard]] const Body<Human>& body() const;
    void archive(Archive& archive);

private:
    struct State;
    std::unique_ptr<State, void (*)(State*)> state_;
};

class SurfaceTracker {
public:
    explicit SurfaceTracker(const Rig<>& rig, const Mesh& scan = {}, int threads = 0);
    SurfaceTracker(const Rig<>& rig, const Mesh& scan, const SurfaceOptions& options, int threads = 0);

    [[nodiscard]] std::optional<SurfaceResult> track(Frame frame);
    [[nodiscard]] const Mesh& mesh() const;
    void archive(Archive& archive);

private:
    struct State;
    std::unique_ptr<State, void (*)(State*)> state_;
};

using MomentSink = std::function<void(const Moment<>&)>;

Performer capture_performance(const Rig<>& rig, const Clip& clip, const MomentSink& sink, int threads = 0);
Performer capture_performance(const Rig<>& rig, const Clip& clip, const MomentSink& sink, const CaptureOptions& options,
                              const RunControl& control, int threads = 0);

}  // namespace compiled
}  // namespace perfcap
