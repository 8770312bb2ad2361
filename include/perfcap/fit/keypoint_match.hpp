// The keypoint term: each of a detector's keypoints asks its joint, or its point of the skin, to lie on the ray through
// it. That is the reprojection error, as two planes. Keypoints sit centimetres from the joints' centres, so they choose
// the basin and turn the head, hands and feet, and leave the millimetres to outlines and flow.
#pragma once

#include <perfcap/camera/camera.hpp>
#include <perfcap/fit/terms.hpp>
#include <perfcap/keypoints/landmark.hpp>

namespace perfcap {

/// Lengths are shares of the body's size.
struct KeypointMatchOptions {
    /// The error of a sure keypoint on an elbow or a knee. Others are multiples of it.
    double deviation = 0.012;
    /// A detector makes the same mistake in every camera, so more than this many add no weight.
    double independent_cameras = 3;
    /// That error is for outlines that are this far from the fitted body, at the median. Rougher ones make keypoints
    /// count for more, up to a limit.
    double smooth_outline = 0.0015;
    double most_roughness = 4;
    /// Outlines this sure are a studio's. They may be further off, since it is then the body's shape that errs.
    double studio_sureness = 0.97;
    double studio_outline = 0.003;
    float least_confidence = 0.2F;
    /// Keypoints fade out beyond twice a round's reach, but never nearer than this.
    double least_reach = 0.03;
};

/// Where a landmark is on a body.
struct LandmarkSite {
    /// A joint or a vertex; negative if the body has no such part.
    int index = -1;
    bool on_joint = false;
    /// The joint that carries it.
    int joint = 0;
    /// A multiple of `KeypointMatchOptions::deviation`.
    double spread = 1;

    [[nodiscard]] bool exists() const { return index >= 0; }

    template <Skeleton S>
    [[nodiscard]] Vector3d position(const PosedBody<S>& posed) const {
        return on_joint ? posed.joints()[index] : posed.vertex(index);
    }
};

using LandmarkSites = std::array<LandmarkSite, landmark::count>;

namespace detail {

/// For the left side. The offset from the joint is in centimetres on a body of 1.75 m, and zero for the joint itself.
struct SiteRule {
    int landmark;
    std::string_view joint;
    std::array<double, 3> offset;
    double spread;
};

// clang-format off
inline constexpr auto site_rules = std::to_array<SiteRule>({
    {landmark::nose,          "head",     {0, 3, 12.5},   1.3},
    {landmark::left_eye,      "head",     {3.2, 7, 9.5},  2},
    {landmark::left_ear,      "head",     {7.6, 5, 0.5},  1.6},
    {landmark::left_shoulder, "shoulder", {},             1.2},
    {landmark::left_elbow,    "elbow",    {},             1},
    {landmark::left_wrist,    "wrist",    {},             1},
    {landmark::left_index,    "wrist",    {11, 0, 4},     2},
    {landmark::left_pinky,    "wrist",    {9.5, 0, -4},   2},
    {landmark::left_hip,      "hip",      {},             2},
    {landmark::left_knee,     "knee",     {},             1},
    {landmark::left_ankle,    "ankle",    {},             1},
    {landmark::left_heel,     "ankle",    {0, -5, -5.5},  1.8},
    {landmark::left_toe,      "ankle",    {0, -4, 16.5},  1.5},
});
// clang-format on

template <Skeleton S>
[[nodiscard]] int nearest_vertex_of(const Body<S>& body, int joint, const Vector3d& place) {
    int best = -1;
    double least = std::numeric_limits<double>::infinity();
    for (int v = 0; v < count_of(body.skin); ++v) {
        const double distance = (body.mesh.vertices[v].template cast<double>() - place).squaredNorm();
        if (body.owner(v) != joint || distance >= least) continue;
        least = distance;
        best = v;
    }
    return best;
}

}  // namespace detail

/// By the joints' names, which are those of `Human`. Another skeleton gets the landmarks that it has joints for.
template <Skeleton S>
[[nodiscard]] LandmarkSites landmark_sites(const Body<S>& body) {
    const double centimetre = bounds(body.mesh.vertices).sizes().y() / 175;
    LandmarkSites sites;
    for (const detail::SiteRule& rule : detail::site_rules) {
        for (const int k : {rule.landmark, landmark::opposite(rule.landmark)}) {
            const bool left = k == rule.landmark;
            const std::string_view side = left ? "left_" : "right_";
            const std::optional<int> joint = find_joint<S>(concat(rule.joint == "head" ? "" : side, rule.joint));
            if (!joint) continue;
            const Vector3d offset(left ? rule.offset[0] : -rule.offset[0], rule.offset[1], rule.offset[2]);
            const bool on_joint = offset.isZero();
            const Vector3d place = body.joints[*joint] + centimetre * offset;
            sites[k] = {on_joint ? *joint : detail::nearest_vertex_of(body, *joint, place), on_joint, *joint,
                        rule.spread};
        }
    }
    return sites;
}

/// The body's own landmarks, each with a support of 1.
template <Skeleton S>
[[nodiscard]] Figure figure_of(const LandmarkSites& sites, const PosedBody<S>& posed) {
    Figure figure;
    for (int k = 0; k < landmark::count; ++k) {
        if (sites[k].exists()) figure[k] = {sites[k].position(posed), 1};
    }
    return figure;
}

/// Calls `visit(landmark, confidence, planes)` for each of one camera's keypoints, with the two planes that meet in
/// its ray.
template <CameraModel Model, std::invocable<int, double, std::array<PlaneMatch, 2>> Visit>
void for_each_keypoint(const Camera<Model>& camera, const Keypoints& keypoints, const LandmarkSites& sites,
                       float least_confidence, const Visit& visit) {
    for (int k = 0; k < landmark::count; ++k) {
        const Vector2d pixel = keypoints[k].pixel.cast<double>();
        if (!sites[k].exists() || !(keypoints[k].confidence >= least_confidence) || !camera.contains(pixel)) continue;
        const std::optional<Vector3d> ray = camera.ray(pixel);
        if (!ray) continue;
        const auto plane = [&](const Vector3d& normal) {
            return PlaneMatch{sites[k].index, normal, normal.dot(camera.centre()), 0, sites[k].on_joint};
        };
        const Vector3d across = ray->unitOrthogonal();
        visit(k, keypoints[k].confidence, std::array{plane(across), plane(ray->cross(across))});
    }
}

/// How far a point is from the line in which two perpendicular planes meet.
[[nodiscard]] inline double distance_to_ray(const std::array<PlaneMatch, 2>& planes, const Vector3d& point) {
    return std::hypot(planes[0].distance(point), planes[1].distance(point));
}

/// Adds one camera's matches. `figure` is the body's own; `deviation` and `reach` are in metres.
template <CameraModel Model>
void match_keypoints(const Camera<Model>& camera, const Keypoints& keypoints, const LandmarkSites& sites,
                     const Figure& figure, double deviation, double reach, float least_confidence,
                     PlaneMatches& matches) {
    detail::keep_room(matches, matches.size() + 2 * keypoints.size());
    for_each_keypoint(camera, keypoints, sites, least_confidence,
                      [&](int k, double confidence, const std::array<PlaneMatch, 2>& planes) {
                          const double fade = robust_factor(distance_to_ray(planes, figure[k].position), reach);
                          for (const PlaneMatch& plane : planes)
                              matches.emplace_back(plane).precision = confidence * fade / (sites[k].spread * deviation);
                      });
}

}  // namespace perfcap
