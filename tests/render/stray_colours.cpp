#include <perfcap/render/free_view.hpp>

#include "support/scene.hpp"

TEST_CASE("the room is not cast onto a mesh that is too wide, and the subject's own colours are") {
    const Vector3f centre(0, 0, 1);
    const Rig<> rig = synthetic::ring_of_cameras(4, 300);
    std::vector<Cutout> images;
    for (const auto& camera : rig.cameras) {
        Rasteriser drawn;
        drawn.draw(camera, view_of(ball(0.27F, 0.03F, centre)), Window{0, 0, 300, 300, 1});
        Image<Rgb> picture(300, 300, {200, 60, 20});
        drawn.for_each_covered([&](int x, int y, int /*id*/) { picture(x, y) = {40, 60, 130}; });
        const Mask all(300, 300, 255);
        images.emplace_back(View{picture.view(), all.view()}, drawn.window());
    }
    Mesh wide = ball(0.3F, 0.03F, centre);
    wide.colours.assign(wide.vertices.size(), {40, 60, 110});
    const auto viewer = synthetic::ring_of_cameras(7, 300)[1];
    const auto count = [&](const std::optional<StrayColourOptions>& strays, const auto& is_counted) {
        Image<Rgb> picture(300, 300);
        draw_free_view(viewer, wide, rig, images, strays).lay_over(picture);
        return std::ranges::count_if(picture.pixels(), is_counted);
    };
    const auto is_room = [](const Rgb& colour) { return colour.r > 55; };
    const auto is_filmed = [](const Rgb& colour) { return colour.b > 125; };
    CHECK(count(std::nullopt, is_room) > 20);
    CHECK(count(StrayColourOptions(), is_room) < count(std::nullopt, is_room) / 10);
    CHECK(count(StrayColourOptions(), is_filmed) >= count(std::nullopt, is_filmed));
}
