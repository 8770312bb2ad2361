// The silhouettes of footage that a host has in memory.
#pragma once

#include <perfcap/capture/clip.hpp>
#include <perfcap/pose/rehearsal.hpp>
#include <perfcap/silhouette/camera_segmenter.hpp>

namespace perfcap {

/// A `FrameFeed` that adds silhouettes to a clip which has none. It borrows the clip.
template <Executor Exec = Serial>
class SegmentedClip {
public:
    template <CameraModel Model>
    SegmentedClip(const Rig<Model>& rig, const Clip& clip, const SilhouetteOptions& options = {},
                  Exec executor = Exec())
        : clip_(&clip), executor_(std::move(executor)) {
        if (clip.frames < 1 || !(clip.fps > 0)) throw Error("the clip needs at least one frame, and a positive fps");
        if (!clip.hints.empty() && (clip.hint_frame < 0 || clip.hint_frame >= clip.frames))
            throw Error("the hints' frame ", clip.hint_frame, " is not in the clip, which has frames 0:", clip.frames);
        for (const Camera<Model>& camera : rig.cameras) sizes_.emplace_back(camera.width, camera.height);
        std::vector<View> plates;
        plates.reserve(clip.plates.size());
        for (const ImageView<Rgb> plate : clip.plates) plates.push_back({plate, {}});
        if (!plates.empty()) check_frame(rig, plates, false);
        const Frame first = clip.read(0);
        check_frame(rig, first, false);
        if (!first[0].mask.empty()) return;
        for (int c = 0; c < rig.size(); ++c) {
            const auto view_at = [&](int frame) { return plates.empty() ? numbered(frame)[c] : plates[c]; };
            const CameraSegmenter::Pictures pictures{view_at, plates.empty() ? clip.frames : 1, !plates.empty()};
            cameras_.push_back({CameraSegmenter(pictures, options, c), {}, {}});
        }
    }

    [[nodiscard]] ClipInfo info() const {
        return {
            0, clip_->frames, clip_->fps, !clip_->plates.empty(), cameras_.empty(), clip_->hints, clip_->hint_frame};
    }

    /// Valid until the next call.
    [[nodiscard]] Frame read(int frame) {
        const std::span<View> views = numbered(frame);
        executor_.for_each(count_of(cameras_), [&](int c) {
            auto& [segmenter, exposed, mask] = cameras_[c];
            views[c].colour = segmenter.segment(views[c].colour, exposed, mask);
            views[c].mask = mask.view();
            views[c].sureness = segmenter.known();
        });
        return views;
    }

    template <std::invocable<Frame> Use>
    void with_frame(int frame, int /*next*/, const Use& use) {
        use(read(frame));
    }

    /// The background in use for a camera; empty if the clip has its own masks.
    [[nodiscard]] ImageView<Rgb> plate(int camera) const {
        return cameras_.empty() ? ImageView<Rgb>() : cameras_[camera].segmenter.plate();
    }

private:
    struct Segmented {
        CameraSegmenter segmenter;
        Image<Rgb> exposed;
        Mask mask;
    };

    /// The clip's views, each with the frame's number as its `picture`.
    [[nodiscard]] std::span<View> numbered(int frame) {
        const Frame given = clip_->read(frame);
        const auto size_of = [](const View& view) { return std::pair(view.colour.width, view.colour.height); };
        if (!std::ranges::equal(given, sizes_, {}, size_of))
            throw Error("frame ", frame, " does not fit the rig; give one picture for each camera, of its size");
        views_.assign(given.begin(), given.end());
        for (View& view : views_) view.picture = frame;
        return views_;
    }

    const Clip* clip_;
    Exec executor_;
    std::vector<std::pair<int, int>> sizes_;
    std::vector<Segmented> cameras_;
    std::vector<View> views_;
};

}  // namespace perfcap
