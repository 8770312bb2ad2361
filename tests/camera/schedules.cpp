#include <perfcap/synthetic/staggered.hpp>

#include "support/basics.hpp"

using FiveCameras = FixedSchedule<StaggerPlan<5>{50'000, 35'000, {0, 2, 4, 1, 3}}>;
static_assert(FiveCameras::covering(2, 1) == 0 && !FiveCameras::covering(2, 0) && FiveCameras::covering(3, 6) == 0);

static void check_schedule_laws(const Schedule auto& schedule) {
    const double rate = subframe_rate(schedule);
    // Offsets in files are rounded, so a thousandth of a sub-frame counts as no time.
    const double slack = 1e-3 / rate;
    for (int c = 0; c < schedule.cameras(); ++c) {
        for (int subframe = 0; subframe < 40; ++subframe) {
            std::optional<int> open;
            for (int cycle = 0; cycle < 40; ++cycle) {
                const double since = subframe / rate - opening(schedule, c, cycle);
                if (since > -slack && since < schedule.exposure() + slack) open = cycle;
            }
            CHECK(schedule.covering(c, subframe) == open);
        }
        CHECK(first_subframe(schedule) / rate >= schedule.offset(c) - slack);
        CHECK((end_subframe(schedule, 3) - 1) / rate <= opening(schedule, c, 2) + schedule.exposure() + slack);
    }
}

TEST_CASE("every schedule knows which exposure is open") {
    check_schedule_laws(FiveCameras());
    Dice dice;
    for (int trial = 0; trial < 20; ++trial) {
        std::vector<double> offsets(3 + dice.below(6));
        for (double& offset : offsets) offset = dice.between(1, 1.039);
        check_schedule_laws(RunTimeSchedule(0.04, dice.between(0.01, 0.04), offsets));
    }
    check_refuses([] { std::ignore = RunTimeSchedule(0.04, 0.05, {0, 0.01}); }, {"exposure", "period"});
}

TEST_CASE("the planned trigger order is nearly the best of all") {
    const Rig<> rig = synthetic::ring_of_cameras(7, 100);
    std::vector<int> order{0, 1, 2, 3, 4, 5, 6};
    const std::vector<int> plan = plan_trigger_order(rig);
    CHECK(std::ranges::is_permutation(plan, order));
    double best = 0;
    while (std::next_permutation(order.begin() + 1, order.end())) best = std::max(best, separation(rig, order).least);
    CHECK(separation(rig, plan).least > 0.9 * best);
}
