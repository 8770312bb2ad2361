// The settings of the default high-speed capture.
#pragma once

#include <perfcap/highspeed/stage.hpp>
#include <perfcap/highspeed/trajectory_fit.hpp>

namespace perfcap {

struct HighSpeedOptions {
    StageOptions stage;
    int knots_per_period = 4;
    /// For each age of a cycle in the window, the passes that it gets at that age.
    std::vector<std::vector<BlurPass>> passes{{{55, 2, 2}, {55, 1.5F, 2}, {110, 1.5F, 2}},
                                              {{55, 1.5F, 2}, {110, 1.3F, 3}, {110, 1, 3}},
                                              {{220, 1, 4}, {220, 0.8F, 5, true}}};
    BlurMatchOptions match;
    MotionPriorOptions prior;
    /// The simpler mesh's vertex spacing, as a share of the body's size.
    double simple_spacing = 0.016;
    DeblurOptions deblur{
        .tikhonov = 0, .smoothness = 0.3, .texture = 0.005, .relative = true, .limits = {.max_iterations = 10}};
    /// A pixel is trusted half as much where its matte and the model's coverage differ by this.
    float matte_tolerance = 0.12F;
    /// Where there are more cameras than this, each gives only a share of its pixels to the deblurring.
    int deblurred_views = 5;
    /// The share of its last step by which the motion is expected to go on into new knots.
    double inertia = 0.8;
};

}  // namespace perfcap
