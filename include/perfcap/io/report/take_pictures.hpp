// Pictures that show whether a take is set up well: its rig, backgrounds, silhouettes and visual hull.
#pragma once

#include <perfcap/io/result/overlay.hpp>
#include <perfcap/io/result/result_folder.hpp>
#include <perfcap/io/take/frame_reader.hpp>
#include <perfcap/render/visual_hull.hpp>

namespace perfcap::io {

/// The hull around the subject, in a cube of 3 m or, for a small rig, less. Empty if no two cameras see anything.
template <CameraModel Model>
[[nodiscard]] Mesh rough_hull(const Rig<Model>& rig, Frame frame) {
    const std::optional<Vector3d> subject = locate_subject(rig, frame);
    if (!subject) return {};
    const auto reach = static_cast<float>(std::min(1.5, 0.6 * (rig[0].centre() - *subject).norm()));
    const Vector3f centre = subject->cast<float>();
    return isosurface(
        visual_hull(rig, frame, {centre - Vector3f::Constant(reach), centre + Vector3f::Constant(reach)}, reach / 70));
}

/// The rig from above and from the side. Each camera is a dot with a line along its axis, from red for the first
/// to blue for the last.
template <CameraModel Model>
[[nodiscard]] Image<Rgb> rig_picture(const Rig<Model>& rig, const Mesh& hull) {
    constexpr int side = 600;
    const Vector3d middle = rig.focus();
    double radius = 0.1;
    for (const auto& camera : rig.cameras) radius = std::max(radius, (camera.centre() - middle).norm());
    const Vector3d level = rig.up.unitOrthogonal();
    const Image<Rgb> paper(side, side, {245, 245, 245});
    std::vector<Image<Rgb>> views;
    for (const auto& [from, up] : {std::pair(rig.up, level), std::pair(level, rig.up)}) {
        const Pinhole<> lens({Vector2d::Constant(4.4 * side), Vector2d::Constant(side / 2.0)});
        const Camera<Pinhole<>> observer{"", side, side, lens, look_at(middle + 10 * radius * from, middle, up)};
        Canvas canvas(paper.view(), {0, 0, side, side, 1});
        canvas.shade(observer, view_of(hull), std::array{Vector3f(120, 200, 120)});
        const auto pixel = [&](const Vector3d& point) -> Vector2f {
            return observer.project(point).value_or(Vector2d::Zero()).cast<float>();
        };
        for (int c = 0; c < rig.size(); ++c) {
            const float along = static_cast<float>(c) / static_cast<float>(std::max(1, rig.size() - 1));
            const Vector3f colour(220 * (1 - along), 40, 220 * along);
            const Vector3d axis = rig[c].from_world.linear().row(2);
            canvas.line(pixel(rig[c].centre()), pixel(rig[c].centre() + 0.25 * radius * axis), 1, colour);
            canvas.dot(pixel(rig[c].centre()), 6, colour);
        }
        views.push_back(std::move(canvas.picture));
    }
    return contact_sheet(views, side);
}

[[nodiscard]] inline std::vector<std::string> take_picture_entries() {
    return {"rig.png", "background.png", "masks.png", "hull.png"};
}

/// Writes the pictures for one frame, and returns the hull's volume in cubic metres.
template <Executor Exec>
double write_take_pictures(const Take& take, FrameReader<Exec>& reader, int frame, const ResultFolder& folder) {
    constexpr int height = 500;
    const Frame views = reader.read(frame);
    const Mesh hull = rough_hull(take.rig, views);
    std::vector<Image<Rgb>> plates;
    std::vector<Image<Rgb>> masks;
    std::vector<Image<Rgb>> hulls;
    for (int c = 0; c < take.rig.size(); ++c) {
        const int step = std::max(1, take.rig[c].height / height);
        const Window whole = Window{0, 0, take.rig[c].width, take.rig[c].height, 1}.coarser(step);
        if (!reader.plate(c).empty()) plates.push_back(cut_out(reader.plate(c), whole));
        masks.push_back(mask_overlay(views[c], step));
        Canvas canvas(views[c].colour, whole);
        canvas.shade(take.rig[c], view_of(hull), std::array{Vector3f(120, 255, 120)}, 0.7F);
        hulls.push_back(std::move(canvas.picture));
    }
    folder.prepare();
    write_png(folder / "rig.png", rig_picture(take.rig, hull));
    if (!plates.empty()) write_png(folder / "background.png", contact_sheet(plates, height));
    write_png(folder / "masks.png", contact_sheet(masks, height));
    write_png(folder / "hull.png", contact_sheet(hulls, height));
    return volume(view_of(hull));
}

}  // namespace perfcap::io
