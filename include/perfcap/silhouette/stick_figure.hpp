// A person's rough silhouette from their keypoints alone: a capsule for each bone.
#pragma once

#include <perfcap/camera/camera.hpp>
#include <perfcap/image/window.hpp>
#include <perfcap/keypoints/detector.hpp>

namespace perfcap::detail {

/// The radius is a share of the stature.
struct Stick {
    int from = 0;
    int to = 0;
    float radius = 0;
    /// Whether its middle is always inside the body. The others only fill out the neck and the flanks.
    bool solid = true;
};

// For the left side.
// clang-format off
inline constexpr auto sticks = std::to_array<Stick>({
    {landmark::left_ear,      landmark::right_ear,      0.05F},
    {landmark::left_ear,      landmark::nose,           0.03F},
    {landmark::left_ear,      landmark::right_shoulder, 0.015F, false},
    {landmark::left_shoulder, landmark::right_shoulder, 0.03F},
    {landmark::left_shoulder, landmark::left_hip,       0.04F, false},
    {landmark::left_shoulder, landmark::right_hip,      0.05F},
    {landmark::left_shoulder, landmark::left_elbow,     0.027F},
    {landmark::left_elbow,    landmark::left_wrist,     0.021F},
    {landmark::left_wrist,    landmark::left_index,     0.018F},
    {landmark::left_hip,      landmark::left_knee,      0.042F},
    {landmark::left_knee,     landmark::left_ankle,     0.03F},
    {landmark::left_ankle,    landmark::left_toe,       0.02F},
    {landmark::left_heel,     landmark::left_toe,       0.015F},
});
// clang-format on

/// Paints into `cells`, which holds `window`. `stature` is in pixels, and `girth` scales the capsules' radii.
/// Below 1 it asks for their cores, which only the solid ones have.
inline void paint_sticks(const Keypoints& keypoints, float stature, float girth, const Window& window, Mask& cells) {
    const auto paint = [&](const BodyKeypoint& from, const BodyKeypoint& to, float share) {
        if (from.confidence <= 0 || to.confidence <= 0) return;
        const Vector2f start = window.to_cell(from.pixel);
        const Vector2f along = window.to_cell(to.pixel) - start;
        const float radius = girth * share * stature / static_cast<float>(window.step);
        const Eigen::AlignedBox2f box = padded(Eigen::AlignedBox2f(start).extend(Vector2f(start + along)), radius);
        const Window part = Window::around(box, 1, cells.width(), cells.height());
        for (int y = part.y; y < part.y + part.height; ++y) {
            for (int x = part.x; x < part.x + part.width; ++x) {
                const Vector2f offset = position(x, y) - start;
                const float t = share_along(offset, along);
                if ((offset - t * along).squaredNorm() <= radius * radius) cells(x, y) = 255;
            }
        }
    };
    for (const auto [from, to, radius, solid] : sticks) {
        if (girth < 1 && !solid) continue;
        paint(keypoints[from], keypoints[to], radius);
        paint(keypoints[landmark::opposite(from)], keypoints[landmark::opposite(to)], radius);
    }
}

/// The figure's known points as a camera sees them.
template <CameraModel Model>
[[nodiscard]] Keypoints projected(const Camera<Model>& camera, const Figure& figure) {
    Keypoints keypoints;
    for (int k = 0; k < landmark::count; ++k) {
        const std::optional<Vector2d> pixel = figure[k].known() ? camera.project(figure[k].position) : std::nullopt;
        if (pixel) keypoints[k] = {pixel->cast<float>(), 1};
    }
    return keypoints;
}

[[nodiscard]] inline Eigen::AlignedBox2f box_around(const Keypoints& keypoints) {
    Eigen::AlignedBox2f box;
    for (const BodyKeypoint& point : keypoints) {
        if (point.confidence > 0) box.extend(point.pixel);
    }
    return box;
}

/// Paints the cells of `window` that a soft mask covers.
inline void paint_mask(const SoftMask& mask, const Window& window, Mask& cells) {
    for (int y = 0; y < window.height && !mask.empty(); ++y) {
        for (int x = 0; x < window.width; ++x) {
            if (mask.covers(window.to_pixel(position(x, y)))) cells(x, y) = 255;
        }
    }
}

}  // namespace perfcap::detail
