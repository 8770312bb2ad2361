// The pose tracker's settings, and what it returns for each frame.
#pragma once

#include <perfcap/fit/first_pose.hpp>
#include <perfcap/fit/shape_fit.hpp>
#include <perfcap/pose/joint_fit.hpp>
#include <perfcap/pose/motion_field.hpp>
#include <perfcap/pose/quality.hpp>

namespace perfcap {

/// When the tracker stops trusting its pose.
struct DoubtOptions {
    /// A limb is in doubt if this share of its lower part is on background or on the wrong colour,
    double limb = 0.4;
    /// and all limbs are if this much more of one camera's outline is unexplained than usual.
    double unexplained = 0.04;
    /// "Usual" allows for hair, loose clothes and poor silhouettes. It follows the take at this rate, up to a limit.
    double habit_rate = 0.05;
    double most_usual = 0.08;
    /// A frame is doubtful below the first overlap, and lost below the second.
    double doubtful_overlap = 0.65;
    double lost_overlap = 0.35;
    /// After a search that found nothing better, this many frames pass before the next. While doubts go on,
    /// each rest is twice as long as the last, up to a limit.
    int rest_frames = 3;
    int most_rest_frames = 24;
};

struct PoseOptions {
    /// Run the method as published: predict from silhouettes, correct with the motion field, and nothing else.
    bool paper = false;
    /// Use the images' texture. Without it, only silhouettes move the body.
    bool correct = true;
    /// Measure `PoseQuality::psnr_db`, which costs one more rendering.
    bool measure_psnr = false;

    BodyFitOptions fit;
    FirstPoseOptions first_pose;
    ShapeFitOptions shape;

    JointFitOptions joint_fit;
    DoubtOptions doubt;
    LimbSearchOptions limb_search;

    /// The paper's two steps.
    std::vector<Pass> silhouette_passes{{130, 0.05}, {130, 0.04}, {130, 0.03}, {250, 0.02}, {250, 0.015}};
    MotionFieldOptions motion_field;
    /// Of each segment's correction, the first of these shares is kept that makes the model, textured from the frame
    /// before, look more like the images. Empty keeps all of it, as the paper does, noise of the flow included.
    std::vector<double> correction_shares{0.5, 0.15};
};

/// In world coordinates. The triangles and colours are those of the tracker's `body()`.
template <Skeleton S>
struct PoseResult {
    Pose pose;
    JointPositions<S> joints;
    std::vector<Vector3f> vertices;
    PoseQuality quality;
};

}  // namespace perfcap
