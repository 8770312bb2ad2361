// Jiang et al., "High Quality Binocular Facial Performance Capture From Partially Blurred Image Sequence": a made-up
// face is scanned once, and then followed while its jaw drops so fast that the chin is blurred.
#include <perfcap/face/face_tracker.hpp>
#include <perfcap/io/result/face_pictures.hpp>
#include <perfcap/synthetic/face.hpp>

#include "lesson.hpp"

namespace binocular_face {

using namespace perfcap;

void teach(lesson::Album& album) {
    const synthetic::FaceScene scene({.pixels = 480});
    const Camera<>& camera = scene.rig()[0];
    std::vector<std::array<Image<Rgb>, 2>> shots(5);
    for (int frame = 0; frame < count_of(shots); ++frame) shots[frame] = {scene.shoot(0, frame), scene.shoot(1, frame)};
    const auto views = [&](int frame) {
        return std::array{View{shots[frame][0].view(), {}}, View{shots[frame][1].view(), {}}};
    };

    // Section IV.A: rectification and stereo give a point for each pixel, and neighbouring pixels a mesh.
    paper::FaceTracker<> tracker(scene.rig(), views(0));
    const StereoImages pair = tracker.rectified(views(0));
    const Image<float> disparity = match_stereo(pair[0], pair[1]).map.values;
    album.save("stereo", "the rectified pair, and its disparities in bands", [&](int i) {
        Image<Rgb> picture(disparity.width(), disparity.height());
        std::ranges::transform((i < 2 ? pair[i] : disparity).pixels(), picture.pixels().begin(), [&](float value) {
            return to_rgb(Vector3f::Constant(i < 2 ? value : 128 + 120 * std::sin(value)));
        });
        return picture;
    });

    // Section IV.B: flow in both views carries the mesh, which then settles on each frame's own points.
    std::vector<FaceState> states{tracker.reference()};
    for (int frame = 1; frame < count_of(shots); ++frame)
        states.push_back(tracker.propagate(states.back(), tracker.rectified(views(frame))));
    const synthetic::FaceGauge gauge(scene, tracker.surface(states[0].face), 0);
    const Vector2f errors = 1000 * gauge.errors(tracker.surface(states[4].face), 4);
    album.save("grid", concat("frames 0, 2 and 4; the drift is ", errors[1], " mm"), [&](int i) {
        return io::grid_picture(camera, shots[2 * i][0].view(), tracker.tracked(), states[2 * i].face.points, 420);
    });

    // Algorithm 1: where gradients are weaker than in the anchor, the Laplacian is made stiffer.
    album.save("blur-map", "red where the skin is blurred", [&](int i) {
        const TrackedFace& face = states[2 * i].face;
        return io::blur_picture(camera, shots[2 * i][0].view(), {face.points, tracker.tracked().mesh.triangles},
                                face.blur, 420);
    });

    // Section IV.C: dark is deep. A blurred chin has no pores of its own, so `FaceFinisher` lends it a clear frame's.
    const auto show = [&](std::string_view name, std::string_view remark) {
        album.save(name, remark, [&](int i) {
            return io::mesh_overlay(camera, shots[2 * i][0].view(),
                                    {tracker.surface(states[2 * i].face), tracker.full().mesh.triangles},
                                    std::array{Vector3f(240, 240, 240)}, 420, 1);
        });
    };
    show("pores", "each frame with its own detail");
    for (FaceState& state : states) state.face.pores.clear();
    show("smooth", concat("without it; frame 4 is ", errors[0], " mm from the truth"));
}

}  // namespace binocular_face

int main(int argc, char** argv) { return lesson::run(argc, argv, binocular_face::teach); }
