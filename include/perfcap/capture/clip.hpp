// What a whole capture in memory is given, and what it returns besides its moments.
#pragma once

#include <perfcap/body/human.hpp>
#include <perfcap/image/image.hpp>
#include <perfcap/mesh/atlas.hpp>

namespace perfcap {

struct Clip {
    /// Frames are asked for in any order, and more than once. Masks are optional, but for all frames or none.
    FrameSource read;
    int frames = 0;
    double fps = 25;
    /// The empty room in each camera, borrowed. With neither these nor masks, it is estimated, for which
    /// each camera in turn reads up to 40 frames.
    std::vector<ImageView<Rgb>> plates = {};
    /// Rough joint positions in `hint_frame`; empty to search for the subject.
    std::vector<JointHint> hints = {};
    int hint_frame = 0;
};

/// What all moments of a capture share.
struct Performer {
    /// At rest. Its mesh has the triangles.
    Body<Human> body;
    Atlas atlas;
    Image<Rgb> texture;
};

}  // namespace perfcap
