// Cross-view association: which detections, in different cameras, are one person.
#pragma once

#include <perfcap/keypoints/detector.hpp>
#include <perfcap/keypoints/triangulation.hpp>

namespace perfcap {

/// The circle in which a camera sees a figure; empty if its trunk is unknown, or well out of the picture.
template <CameraModel Model>
[[nodiscard]] std::optional<PersonCircle> circle_around(const Camera<Model>& camera, const Figure& figure,
                                                        const Vector3d& up) {
    // In trunk lengths, as detectors are trained.
    constexpr double usual_radius = 1.72;
    const std::optional<Trunk> trunk = trunk_of(figure);
    if (!trunk) return std::nullopt;
    const std::optional<Vector2d> hips = camera.project(trunk->hips);
    const std::optional<Vector2d> shoulders = camera.project(trunk->shoulders);
    if (!hips || !shoulders || !(camera.contains(*hips) || camera.contains(*shoulders))) return std::nullopt;
    double radius = usual_radius * trunk->length() * camera.pixels_per_metre(trunk->hips);
    for (const FigurePoint& point : figure) {
        const std::optional<Vector2d> pixel = point.known() ? camera.project(point.position) : std::nullopt;
        if (pixel && camera.contains(*pixel)) radius = std::max(radius, (*pixel - *hips).norm());
    }
    // A trunk that points at the camera has no direction in the image.
    const Vector2d lean = *shoulders - *hips + 0.05 * trunk->length() * camera.jacobian(trunk->hips) * up;
    return PersonCircle{hips->cast<float>(), (*hips + radius * lean.normalized()).cast<float>()};
}

namespace detail {

/// The median distance in metres by which a view's lines pass a figure's points, whichever their side.
[[nodiscard]] inline double gap_to_figure(const Sightlines& view, const Figure& figure) {
    std::vector<double> gaps;
    for (int k = 0; k < landmark::count; ++k) {
        if (view[k].confidence == 0 || !figure[k].known()) continue;
        const FigurePoint& other = figure[landmark::opposite(k)];
        gaps.push_back(std::min(view[k].distance(figure[k].position),
                                view[k].distance((other.known() ? other : figure[k]).position)));
    }
    return gaps.size() < 3 ? std::numeric_limits<double>::infinity() : median(gaps);
}

/// Whether enough of a figure is known, and its size is a child's or an adult's.
[[nodiscard]] inline bool is_person(const Figure& figure) {
    const std::optional<Trunk> trunk = trunk_of(figure);
    const auto limb_points = std::count_if(figure.begin() + landmark::left_shoulder, figure.end(),
                                           [](const FigurePoint& point) { return point.known(); });
    return trunk && limb_points >= 5 && trunk->length() > 0.2 && trunk->length() < 0.8;
}

/// One view's person as a flat figure, at the distance at which their trunk would have the usual length.
[[nodiscard]] inline Figure flat_figure(const Sightlines& view) {
    constexpr double usual_trunk = 0.5;
    Figure figure;
    for (int k = 0; k < landmark::count; ++k) figure[k] = {view[k].direction, view[k].confidence};
    const std::optional<Trunk> unit = trunk_of(figure);
    if (!unit || unit->length() < 1e-3) return {};
    for (int k = 0; k < landmark::count; ++k)
        figure[k].position = view[k].eye + usual_trunk / unit->length() * view[k].direction;
    return figure;
}

}  // namespace detail

/// The people whom two or more cameras agree on, the best supported first. `found` has each camera's detections.
template <CameraModel Model>
[[nodiscard]] std::vector<Figure> associate(const Rig<Model>& rig, std::span<const std::vector<Detection>> found,
                                            const TriangulationOptions& options = {}) {
    struct Member {
        int camera;
        const Keypoints* keypoints;
        detail::Sightlines lines;
    };
    std::vector<Member> members;
    for (int c = 0; c < rig.size(); ++c) {
        for (const Detection& person : found[c])
            members.push_back(
                {c, &person.keypoints, detail::sightlines_of(rig[c], person.keypoints, options.least_confidence)});
    }
    const auto fits = [&](const Member& member, const Figure& figure) {
        return detail::gap_to_figure(member.lines, figure) < options.tolerance;
    };
    const auto support = [&](const Figure& figure) {
        return total_support(figure) * static_cast<float>(std::ranges::count_if(
                                           members, [&](const Member& member) { return fits(member, figure); }));
    };
    std::vector<std::pair<float, Figure>> pairs;
    for (std::size_t a = 0; a < members.size(); ++a) {
        for (std::size_t b = 0; b < a && members[b].camera < members[a].camera; ++b) {
            std::array keypoints{*members[a].keypoints, *members[b].keypoints};
            const Rig<Model> pair{{rig[members[a].camera], rig[members[b].camera]}, rig.up};
            const Figure figure = triangulate(pair, keypoints, nullptr, options);
            if (detail::is_person(figure) && fits(members[a], figure) && fits(members[b], figure))
                pairs.emplace_back(support(figure), figure);
        }
    }
    std::ranges::stable_sort(pairs, std::greater(), [](const auto& pair) { return pair.first; });
    std::vector<Figure> people;
    for (const auto& pair : pairs) {
        // Each detection is of one person only.
        const auto taken = [&](const Member& member) { return fits(member, pair.second); };
        if (std::ranges::count_if(members, taken) < 2) continue;
        people.push_back(pair.second);
        std::erase_if(members, taken);
    }
    return people;
}

}  // namespace perfcap
