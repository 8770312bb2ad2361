// What high-speed capture returns.
#pragma once

#include <perfcap/body/kinematics.hpp>
#include <perfcap/mesh/patches.hpp>

namespace perfcap {

struct SubframeQuality {
    /// As published, with the short-exposure silhouettes; by default, of the synthesised blur with the soft mattes.
    double overlap = 0;
    bool doubtful = false;
};

/// In world coordinates. The triangles are those of the capture's `body()`.
template <Skeleton S>
struct Subframe {
    int number = 0;
    Pose pose;
    JointPositions<S> joints;
    std::vector<Vector3f> vertices;
    SubframeQuality quality;
};

/// The sharp colours of the capture's `patches()` around one time.
struct SharpTexture {
    /// Empty if all cameras' exposures of the cycle went into it.
    std::optional<int> camera;
    int cycle = 0;
    double time = 0;
    PatchColours colours;
};

/// What has been finished since the last call, in order.
template <Skeleton S>
struct HighSpeedOutput {
    std::vector<Subframe<S>> subframes;
    std::vector<SharpTexture> textures;
};

}  // namespace perfcap
