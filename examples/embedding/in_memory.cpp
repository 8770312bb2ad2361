// A whole capture with no files: from a rig and its pictures to joints, meshes and a texture.
// A generated studio stands in for your cameras.
#include <iostream>
#include <perfcap/capture/performance_capture.hpp>
#include <perfcap/synthetic/studio.hpp>

int main() {
    // The rig, in OpenCV's conventions and in metres.
    constexpr int pixels = 400;
    perfcap::Rig<> rig;
    rig.up = Eigen::Vector3d::UnitZ();
    for (int c = 0; c < 5; ++c) {
        const perfcap::Intrinsics<double> intrinsics{{540, 540}, {199.5, 199.5}};
        const perfcap::BrownConrady<> lens(intrinsics, {-0.1, 0.03, 0, 0});
        const double angle = perfcap::radians(72 * c);
        const Eigen::Vector3d eye(3.6 * std::cos(angle), 3.6 * std::sin(angle), 1.6);
        const Eigen::Isometry3d extrinsics = perfcap::look_at(eye, {0, 0, 0.95}, rig.up);
        rig.cameras.push_back({"cam" + std::to_string(c), pixels, pixels, lens, extrinsics});
    }

    // The footage: borrowed pictures of any frame that is asked for, and of the empty room.
    const perfcap::synthetic::Studio studio(rig);
    const perfcap::synthetic::Actor actor;
    std::vector<perfcap::Image<perfcap::Rgb>> pictures(rig.size());
    std::vector<perfcap::Image<perfcap::Rgb>> plates(rig.size());
    std::vector<perfcap::View> views(rig.size());
    perfcap::Clip clip{.read = {}, .frames = 8, .fps = 25};
    clip.read = [&](int frame) -> perfcap::Frame {
        for (int c = 0; c < rig.size(); ++c) {
            pictures[c] = studio.shoot(c, actor, actor.dance(frame / clip.fps), frame).colour;
            views[c].colour = pictures[c].view();
        }
        return views;
    };
    for (int c = 0; c < rig.size(); ++c) {
        plates[c] = studio.plate(c, -1);
        clip.plates.push_back(plates[c].view());
    }

    // The result: a moment for each frame, and the performer whom they move.
    const int wrist = perfcap::find_joint<perfcap::Human>("left_wrist").value();
    double error = 0;
    const perfcap::Performer performer = perfcap::capture_performance(rig, clip, [&](const perfcap::Moment<>& moment) {
        const perfcap::PosedBody truth(actor.body(), actor.dance(moment.number / clip.fps));
        error += (moment.joints[wrist] - truth.joints()[wrist]).norm() / clip.frames;
        if (moment.quality.doubtful) std::cout << "frame " << moment.number << " is doubtful\n";
    });
    std::cout << performer.body.mesh.triangles.size() << " triangles, a texture of " << performer.texture.width()
              << " pixels, and the wrist within " << 1000 * error << " mm\n";
    return error < 0.04 ? 0 : 1;
}
