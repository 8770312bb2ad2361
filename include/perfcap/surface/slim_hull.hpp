// Cuts the phantom volume off a person's visual hull. With few cameras, outstretched arms hide the space before and
// behind the chest, which then stays in the hull as humps. Keypoints say how deep the body can be there.
#pragma once

#include <perfcap/fit/mesh_views.hpp>
#include <perfcap/mesh/isosurface.hpp>
#include <perfcap/silhouette/stick_figure.hpp>

namespace perfcap {

/// Lengths are shares of the person's stature.
struct SlimHullOptions {
    /// Capsules round the bones are this much thicker than an average body. The first is taken that costs no more than
    /// `most_loss` of the overlap with the silhouettes, so a coat or a skirt stays.
    std::vector<float> girths{1.25F, 1.5F, 1.8F, 2.2F};
    double most_loss = 0.01;
    /// They are this much wider than deep.
    double flatness = 1.3;
    /// No capsule starts thinner than this, since keypoints miss the bones by centimetres.
    float least_radius = 0.045F;
    /// Nothing further than this from the line between neck and knees is cut.
    float reach = 0.2F;
};

namespace detail {

/// From the line segment's nearest point.
[[nodiscard]] inline Vector3d offset_from_segment(const Vector3f& at, const Vector3d& from, const Vector3d& to) {
    const Vector3d offset = at.cast<double>() - from;
    const Vector3d along = to - from;
    return offset - share_along(offset, along) * along;
}

/// Whether every capsule near the trunk is known, so that what lies in none of them is no part of the person.
[[nodiscard]] inline bool is_whole(const Figure& figure) {
    using namespace landmark;
    return std::ranges::all_of(
        std::array{left_ear, left_shoulder, left_elbow, left_wrist, left_hip, left_knee, left_ankle},
        [&](int k) { return figure[k].known() && figure[opposite(k)].known(); });
}

/// Signed, in metres, to the space that a whole figure may fill.
[[nodiscard]] inline float distance_to_room_for(const Figure& figure, const Vector3f& at, float girth,
                                                const SlimHullOptions& options) {
    const Trunk trunk = trunk_of(figure).value_or(Trunk());
    const Vector3d knees = midpoint(figure, landmark::left_knee).value_or(trunk.hips);
    const Vector3d across = figure[landmark::left_shoulder].position - figure[landmark::right_shoulder].position;
    const Vector3d front = across.cross(trunk.shoulders - trunk.hips).normalized();
    double distance =
        options.reach * trunk.stature() - std::min(offset_from_segment(at, trunk.shoulders, trunk.hips).norm(),
                                                   offset_from_segment(at, trunk.hips, knees).norm());
    const auto add = [&](const FigurePoint& from, const FigurePoint& to, float share) {
        if (!from.known() || !to.known()) return;
        const Vector3d offset = offset_from_segment(at, from.position, to.position);
        const Vector3d stretched = offset + (options.flatness - 1) * offset.dot(front) * front;
        distance =
            std::min(distance, stretched.norm() - girth * std::max(share, options.least_radius) * trunk.stature());
    };
    for (const auto [from, to, radius, solid] : sticks) {
        add(figure[from], figure[to], radius);
        add(figure[landmark::opposite(from)], figure[landmark::opposite(to)], radius);
    }
    return static_cast<float>(distance);
}

/// The surface of `hull`, without what the person of `figure` cannot fill and the silhouettes do not need.
template <CameraModel Model, Executor Exec>
[[nodiscard]] Mesh slim_hull(MeshViews<Model, Exec>& views, Frame frame, const Volume& hull, const Figure& figure,
                             const SlimHullOptions& options) {
    Mesh whole = isosurface(hull);
    if (whole.triangles.empty() || !is_whole(figure)) return whole;
    const Observation seen = views.observe(frame, middle_of(whole.vertices));
    const double least_overlap = views.overlap(seen, view_of(whole)) - options.most_loss;
    for (const float girth : options.girths) {
        Volume cut = hull;
        for_each_sample(hull.size(), [&](const Eigen::Vector3i& at) {
            float& value = cut.values(at.x(), at.y(), at.z());
            if (value < hull.spacing)
                value = std::max(value, distance_to_room_for(figure, hull.place(at), girth, options));
        });
        if (Mesh slim = isosurface(cut); views.overlap(seen, view_of(slim)) > least_overlap) return slim;
    }
    return whole;
}

}  // namespace detail
}  // namespace perfcap
