// Which method gives the best result for a rig.
#pragma once

#include <perfcap/camera/rig.hpp>

namespace perfcap {

enum class CaptureMethod : unsigned char { capture, pose, highspeed, face };

struct MethodChoiceOptions {
    /// Two cameras are a close stereo pair within this baseline, in metres, and this angle between their axes.
    double longest_baseline = 0.6;
    double most_vergence = radians(40);
};

/// `staggered` says whether the cameras open at different times. No paper does all that `capture` does, so `pose`
/// stands in for it as published.
template <CameraModel Model>
[[nodiscard]] CaptureMethod choose_method(const Rig<Model>& rig, bool staggered = false, bool as_published = false,
                                          const MethodChoiceOptions& options = {}) {
    if (staggered) return CaptureMethod::highspeed;
    const auto axis = [&](int c) -> Vector3d { return rig[c].from_world.linear().row(2); };
    if (rig.size() == 2 && rig.span() < options.longest_baseline &&
        axis(0).dot(axis(1)) > std::cos(options.most_vergence))
        return CaptureMethod::face;
    return as_published ? CaptureMethod::pose : CaptureMethod::capture;
}

}  // namespace perfcap
