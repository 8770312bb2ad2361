#include <perfcap/pose/pose_tracker.hpp>
#include <perfcap/segment/estimate_background.hpp>

#include "support/scene.hpp"

TEST_CASE("a broken precondition reaches the host's assertion") {
    const Image<Rgb> image(4, 3);
    const std::array unequal{image, Image<Rgb>(3, 4)};
    CHECK_THROWS_AS(std::ignore = image.view().crop(2, 0, 3, 3), std::invalid_argument);
    CHECK_THROWS_AS(std::ignore = median(std::vector<double>()), std::invalid_argument);
    CHECK_THROWS_AS(std::ignore = estimate_background(unequal), std::invalid_argument);
    CHECK_THROWS_AS(std::ignore = studio().rig()[studio().rig().size()], std::invalid_argument);
    CHECK_THROWS_AS(std::ignore = PoseTracker<>(studio().rig(), actor().body()).expected(), std::invalid_argument);
}
