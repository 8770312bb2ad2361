// Takes other people, and whatever else has moved, out of the silhouettes.
#pragma once

#include <perfcap/image/distance.hpp>
#include <perfcap/image/regions.hpp>
#include <perfcap/mesh/topology.hpp>
#include <perfcap/render/visual_hull.hpp>

namespace perfcap {

/// `mask` without what does not belong to a subject who is about at `points`; empty if all of it does. A region goes if
/// all of it is more than `nearby` metres from them in the image, and so does any part that is more than `distant`.
template <CameraModel Model>
[[nodiscard]] Mask without_bystanders(const Camera<Model>& camera, MaskView mask, std::span<const Vector3f> points,
                                      double nearby, double distant) {
    const double scale = camera.pixels_per_metre(middle_of(points));
    const int step = std::max(1, static_cast<int>(nearby * scale / 4));
    Mask marks(mask.width / step + 1, mask.height / step + 1);
    for (std::size_t v = 0; v < points.size(); v += 1 + points.size() / 1000) {
        const std::optional<Vector2d> pixel = camera.project(points[v].cast<double>());
        if (pixel && camera.contains(*pixel))
            marks(static_cast<int>(pixel->x()) / step, static_cast<int>(pixel->y()) / step) = 255;
    }
    const Image<float> distances = signed_distance(marks.view());
    const auto beyond = [&](int x, int y, double metres) {
        return static_cast<double>(distances(x / step, y / step)) * step > metres * scale;
    };
    Mask kept;
    for (const Region& region : find_regions(mask)) {
        const bool apart = std::ranges::all_of(region.runs, [&](const PixelRun& run) {
            return beyond(run.begin, run.y, nearby) && beyond((run.begin + run.end) / 2, run.y, nearby) &&
                   beyond(run.end - 1, run.y, nearby);
        });
        for (const auto [y, begin, end] : region.runs) {
            if (!apart && !beyond(begin, y, distant) && !beyond(end - 1, y, distant)) continue;
            if (kept.empty()) kept = Mask(mask);
            for (int x = begin; x < end; ++x) kept(x, y) = apart || beyond(x, y, distant) ? 0 : 255;
        }
    }
    return kept;
}

/// The surface points of the hull's part that is largest, and nearest to where the cameras look; empty if there is
/// none.
template <CameraModel Model>
[[nodiscard]] std::vector<Vector3f> main_subject(const Rig<Model>& rig, Frame frame) {
    const Vector3f focus = rig.focus().template cast<float>();
    const auto reach = static_cast<float>(std::min(0.6 * rig.span(), 4.0));
    const Mesh hull = isosurface(visual_hull(rig, frame, {focus.array() - reach, focus.array() + reach}, reach / 55));
    if (hull.vertices.empty()) return {};
    const std::vector<int> labels = label_parts(view_of(hull));
    std::vector<float> scores(labels.size());
    for (std::size_t v = 0; v < labels.size(); ++v)
        scores[labels[v]] += 1 / (1 + (hull.vertices[v] - focus).squaredNorm());
    const auto best = std::ranges::max_element(scores) - scores.begin();
    std::vector<Vector3f> points;
    for (std::size_t v = 0; v < labels.size(); ++v) {
        if (labels[v] == best) points.push_back(hull.vertices[v]);
    }
    return points;
}

}  // namespace perfcap
