// One small studio and actor for all tests.
#pragma once

#include <perfcap/synthetic/studio.hpp>

#include "../../bench/scoring/measures.hpp"
#include "support/basics.hpp"

inline const synthetic::Actor& actor() {
    static const synthetic::Actor made(2, 0.02F);
    return made;
}

inline const synthetic::Studio& studio() {
    static const synthetic::Studio made(synthetic::ring_of_cameras(6, 400));
    return made;
}

/// All cameras' pictures of one pose.
struct Filmed {
    std::vector<synthetic::Shot> shots;
    std::vector<View> views;

    explicit Filmed(const Pose& pose, int seed = 0)
        : shots(studio().shoot(actor(), pose, seed)), views(synthetic::views_of(shots)) {}
};

inline JointPositions<Human> true_joints(const Pose& pose) { return PosedBody(actor().body(), pose).joints(); }

/// The mean distance from the actor's joints in `truth`, in millimetres.
inline double joint_error(const JointPositions<Human>& joints, const Pose& truth) {
    const JointPositions<Human> exact = true_joints(truth);
    double sum = 0;
    for (int j = 0; j < Human::size; ++j) sum += (joints[j] - exact[j]).norm();
    return 1000 * sum / Human::size;
}

using scoring::overlap;
