// A consumer of the compiled target: each of its trackers must find the generated actor.
#include <iostream>
#include <perfcap/compiled/trackers.hpp>
#include <perfcap/synthetic/studio.hpp>

int main() {
    namespace synthetic = perfcap::synthetic;
    const synthetic::Actor actor(1, 0.025F);
    const synthetic::Studio studio(synthetic::ring_of_cameras(5, 320));
    const perfcap::PosedBody truth(actor.body(), actor.dance(0));
    const std::vector<synthetic::Shot> shots = studio.shoot(actor, actor.dance(0), 0);
    const std::vector<perfcap::View> views = synthetic::views_of(shots);
    const auto error_of = [&](const perfcap::JointPositions<perfcap::Human>& joints) {
        double sum = 0;
        for (int j = 0; j < perfcap::Human::size; ++j) sum += (joints[j] - truth.joints()[j]).norm();
        return sum / perfcap::Human::size;
    };
    const double pose = error_of(perfcap::compiled::PoseTracker(studio.rig()).track(views).value().joints);
    const double overlap = perfcap::compiled::SurfaceTracker(studio.rig()).track(views).value().quality.overlap;
    double capture = 1;
    perfcap::compiled::capture_performance(studio.rig(), {[&](int) { return perfcap::Frame(views); }, 2},
                                           [&](const perfcap::Moment<>& moment) { capture = error_of(moment.joints); });
    std::cout << "joint errors " << pose << " and " << capture << " m, overlap " << overlap << '\n';
    return pose < 0.04 && capture < 0.04 && overlap > 0.9 ? 0 : 1;
}
