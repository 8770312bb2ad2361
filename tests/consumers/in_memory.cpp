// A consumer of the core: it tracks the generated actor, and fails unless the joints are right.
#include <iostream>

#if __has_include(<perfcap/perfcap.hpp>)
#include <perfcap/perfcap.hpp>
#else
#include <perfcap/pose/pose_tracker.hpp>
#include <perfcap/synthetic/studio.hpp>
#endif

int main() {
    using namespace perfcap;
    const synthetic::Actor actor(1, 0.025F);
    const synthetic::Studio studio(synthetic::ring_of_cameras(5, 320));
    PoseTracker<> tracker(studio.rig(), actor.body());
    double error = 0;
    constexpr int frames = 4;
    for (int frame = 0; frame < frames; ++frame) {
        const Pose truth = actor.dance(frame / 25.0);
        const std::vector<synthetic::Shot> shots = studio.shoot(actor, truth, frame);
        const JointPositions<Human> joints = tracker.track(synthetic::views_of(shots)).value().joints;
        for (int j = 0; j < Human::size; ++j)
            error += (joints[j] - PosedBody<Human>(actor.body(), truth).joints()[j]).norm() / (frames * Human::size);
    }
    std::cout << "mean joint error: " << 1000 * error << " mm\n";
    return error < 0.02 ? 0 : 1;
}
