// A consumer of the core: it tracks the generated actor, and fails unless the joints are right.
#include <iostream>
#include <perfcap/perfcap.hpp>

int main() {
    using namespace perfcap;
#ifdef PERFCAP_PLAIN_EIGEN
    // A host's own expression keeps Eigen's meaning: it follows its operands.
    Eigen::Vector3d a(3, 2, 1);
    const Eigen::Vector3d b(1, 1, 1);
    auto difference = (a - b).cast<float>();
    a.x() = 8;
    if (difference.sum() != 8) return 1;
#endif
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
