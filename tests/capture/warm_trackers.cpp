#include <perfcap/pose/pose_tracker.hpp>
#include <perfcap/surface/surface_tracker.hpp>

#include "support/allocations.hpp"
#include "support/scene.hpp"

#ifdef PERFCAP_COUNTS_ALLOCATIONS
TEST_CASE("warm trackers allocate nothing") {
    std::vector<Filmed> sway;
    for (const int frame : {0, 1, 2, 1}) sway.emplace_back(actor().dance(frame / 25.0), frame);
    const auto check_warms = [&](const auto& track) {
        const auto lap = [&] {
            return allocations::during([&] {
                for (const Filmed& frame : sway) track(frame.views);
            });
        };
        CHECK(lap() > 0);
        lap();
        CHECK(lap() == 0);
    };

    PoseTracker<> skeleton(studio().rig(), actor().body());
    std::vector<JointHint> hints(Human::size);
    for (int j = 0; j < Human::size; ++j) hints[j] = {j, true_joints(actor().dance(0))[j]};
    skeleton.hint(hints);
    PoseResult<Human> pose;
    check_warms([&](Frame views) { std::ignore = skeleton.track(views, pose); });
    CHECK(joint_error(pose.joints, actor().dance(1 / 25.0)) < 10);

    SurfaceTracker<> surface(studio().rig(), actor().body().mesh);
    SurfaceResult shape;
    const std::vector<Vector3f> guide = PosedBody(actor().body(), actor().dance(1 / 25.0)).vertices();
    check_warms([&](Frame views) { std::ignore = surface.track(views, guide, shape); });
    CHECK(shape.quality.overlap > 0.9);
}
#endif
