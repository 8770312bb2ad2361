// The one source file of `perfcap::compiled`.
#include <perfcap/capture/performance_capture.hpp>
#include <perfcap/compiled/trackers.hpp>

namespace perfcap::compiled {

struct PoseTracker::State {
    perfcap::PoseTracker<BrownConrady<>, Human, Gaussian, LevenbergMarquardt, ThreadPool, AnyDetector> tracker;
};

PoseTracker::PoseTracker(const Rig<>& rig, int threads) : PoseTracker(rig, generic_body(), {}, {}, threads) {}

PoseTracker::PoseTracker(const Rig<>& rig, const Body<Human>& body, const PoseOptions& options,
                         const AnyDetector& detector, int threads)
    : state_(new State{{rig, body, options, {}, ThreadPool(threads), detector}}, [](State* state) { delete state; }) {}

void PoseTracker::hint(std::vector<JointHint> hints) { state_->tracker.hint(std::move(hints)); }
std::optional<PoseResult<Human>> PoseTracker::track(Frame frame) { return state_->tracker.track(frame); }
bool PoseTracker::track(Frame frame, PoseResult<Human>& result) { return state_->tracker.track(frame, result); }
void PoseTracker::keep_keyframe() { state_->tracker.keep_keyframe(); }
void PoseTracker::learn_body() { state_->tracker.learn_body(); }
void PoseTracker::restart(const Pose& pose) { state_->tracker.restart(pose); }
bool PoseTracker::uses_detector() const { return state_->tracker.uses_detector(); }
void PoseTracker::drop_detector() { state_->tracker.drop_detector(); }
const Body<Human>& PoseTracker::body() const { return state_->tracker.body(); }
void PoseTracker::archive(Archive& archive) { state_->tracker.archive(archive); }

struct SurfaceTracker::State {
    perfcap::SurfaceTracker<BrownConrady<>, Gaussian, ThreadPool> tracker;
};

SurfaceTracker::SurfaceTracker(const Rig<>& rig, const Mesh& scan, int threads)
    : SurfaceTracker(rig, scan, SurfaceOptions(), threads) {}

SurfaceTracker::SurfaceTracker(const Rig<>& rig, const Mesh& scan, const SurfaceOptions& options, int threads)
    : state_(new State{perfcap::SurfaceTracker(rig, scan, options, ThreadPool(threads))},
             [](State* state) { delete state; }) {}

std::optional<SurfaceResult> SurfaceTracker::track(Frame frame) { return state_->tracker.track(frame); }
const Mesh& SurfaceTracker::mesh() const { return state_->tracker.mesh(); }
void SurfaceTracker::archive(Archive& archive) { state_->tracker.archive(archive); }

Performer capture_performance(const Rig<>& rig, const Clip& clip, const MomentSink& sink, int threads) {
    return compiled::capture_performance(rig, clip, sink, CaptureOptions(), RunControl(), threads);
}

Performer capture_performance(const Rig<>& rig, const Clip& clip, const MomentSink& sink, const CaptureOptions& options,
                              const RunControl& control, int threads) {
    return perfcap::capture_performance(rig, clip, sink, options, ThreadPool(threads), control);
}

}  // namespace perfcap::compiled
