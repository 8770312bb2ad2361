// Wu et al., "Performance Capture of High-Speed Motion Using Staggered Multi-View Recording": slow cameras open one
// after another, and together they see a fast, made-up dancer sharply. It ends with the paper's two experiments.
#include <perfcap/highspeed/staggered_capture.hpp>
#include <perfcap/io/result/overlay.hpp>

#include "deblurring_trial.hpp"
#include "lesson.hpp"

namespace staggered_recording {

using namespace perfcap;

void capture(lesson::Album& album) {
    const synthetic::Studio studio(synthetic::ring_of_cameras(8, 320));
    const synthetic::Actor actor(1, 0.025F);
    const Rig<>& rig = studio.rig();

    // Section 3: each camera opens an eighth of a period after another that is far from it.
    const synthetic::StaggeredFilm film(studio, actor);
    HighSpeedScene<Human> scene{actor.body(), {}, {}, {}};
    std::array<Cycle, 2> cycles;
    for (int c = 0; c < rig.size(); ++c) {
        scene.plates.push_back(studio.plate(c, -1));
        for (int i = 0; i < 2; ++i) cycles[i].emplace_back(c, i, film.exposure(c, i).view(), scene.plates[c].view());
    }
    album.save("long-silhouettes", "everywhere that the dancer was during one exposure (section 4.1)",
               [&](int c) { return io::mask_overlay({cycles[0][c].image.view(), cycles[0][c].silhouette.view()}); });

    // Sections 4.2 to 5: hulls, skeleton and surface for each sub-frame; matte and sharp texture for each exposure.
    const double rate = subframe_rate(film.schedule());
    const auto start = PosedBody(actor.body(), film.pose(first_subframe(film.schedule()) / rate)).joints();
    for (int j = 0; j < Human::size; ++j) scene.hints.push_back({j, start[j]});
    paper::HighSpeedCapture<> published(rig, {film.schedule()}, scene);
    HighSpeedOutput<Human> output;
    for (const Cycle& cycle : cycles) {
        std::vector<View> views;
        for (const Exposure& exposure : cycle) views.push_back({exposure.image.view(), {}});
        output = published.add(views);
    }
    const Subframe<Human>& now = output.subframes[3];
    album.save("tracked", concat("sub-frame ", now.number, " of ", rate, " a second"), [&](int c) {
        return io::pose_overlay(rig[c], cycles[1][c].image.view(), published.body(), now.vertices, now.joints, 420);
    });

    // Section 6: the sub-frame's mesh wears an exposure's sharp texture.
    const SharpTexture& texture = output.textures.back();
    album.save("deblurred", "one camera's sharp texture, from three sides", [&](int c) {
        Image<Rgb> picture = scene.plates[c];
        draw_patches(rig[c], {now.vertices, published.body().mesh.triangles}, published.patches(), texture.colours,
                     texture.colours)
            .lay_over(picture);
        return picture;
    });
}

void experiment(lesson::Album& album) {
    const lesson::DeblurringTrial trial(400, 0);
    using Row = std::array<std::pair<const char*, Image<Rgb>>, 3>;
    const auto show = [&](std::string_view name, const Row& row) {
        std::string remark;
        for (const auto& [title, picture] : row) remark += concat("\n    ", title, ": ", trial.psnr(picture), " dB");
        album.save(name, remark, [&](int i) { return row[i].second; });
    };
    const DeblurOptions all;

    // Figure 7: each regulariser in turn.
    show("regularisers", {{{"none", trial.model_based({0, 0, 0})},
                           {"Tikhonov", trial.model_based({0.02, 0, 0})},
                           {"with smoothness", trial.model_based({all.tikhonov, all.smoothness, 0})}}});

    // Figure 10: only the model knows what hides what.
    show("model-against-image", {{{"blurred", trial.blurred()},
                                  {"image-based", trial.image_based()},
                                  {"model-based, with the static texture too", trial.model_based(all)}}});
}

void teach(lesson::Album& album) {
    capture(album);
    experiment(album);
}

}  // namespace staggered_recording

int main(int argc, char** argv) { return lesson::run(argc, argv, staggered_recording::teach); }
