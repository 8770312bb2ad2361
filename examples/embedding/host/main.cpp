// An engine that embeds perfcap, and brings its own thread pool, frame buffers, lens, skeleton and stb. It tracks an
// ostrich that it renders itself, shows progress, and cancels a second run half way.
#include <iostream>
#include <perfcap/core/run_control.hpp>
#include <perfcap/image/channels.hpp>
#include <perfcap/pose/pose_tracker.hpp>
#include <perfcap/segment/background.hpp>
#include <perfcap/segment/background_learner.hpp>

#include "adapters.hpp"
#include "ostrich.hpp"

namespace host {

constexpr int frames = 12;
constexpr double fps = 30;

[[nodiscard]] perfcap::Rig<StereographicLens> make_rig() {
    perfcap::Rig<StereographicLens> rig{{}, Vector3d::UnitY()};
    for (int c = 0; c < 5; ++c) {
        const Vector3d eye(2.4 * std::cos(1.2 * c), 1 + 0.5 * (c % 2), 2.4 * std::sin(1.2 * c));
        rig.cameras.push_back(
            {perfcap::concat("eye", c), 330, 300, {280, {165, 150}}, perfcap::look_at(eye, {0, 0.95, 0}, rig.up)});
    }
    return rig;
}

/// The engine's renderer: speckled feathers before a green screen.
[[nodiscard]] FrameBuffer film(const perfcap::Camera<StereographicLens>& camera, const perfcap::Mesh& rest,
                               std::span<const Vector3f> points) {
    FrameBuffer buffer{camera.width, camera.height};
    std::ranges::fill(buffer.texels, Texel{70, 170, 60, 255});
    if (points.empty()) return buffer;
    perfcap::Rasteriser drawn;
    drawn.draw(camera, {points, rest.triangles}, perfcap::Window{0, 0, camera.width, camera.height, 1});
    for (int y = 0; y < camera.height; ++y) {
        for (int x = 0; x < camera.width; ++x) {
            if (!drawn.covered(x, y)) continue;
            Vector3f at = Vector3f::Zero();
            for (int k = 0; k < 3; ++k) at += drawn.barycentric(x, y)[k] * rest.vertices[drawn.triangle(x, y)[k]];
            const float speckle = std::sin(60 * at.x()) + std::sin(50 * at.y()) + std::sin(70 * at.z());
            buffer.at(x, y) = {perfcap::to_byte(110 + 25 * speckle), perfcap::to_byte(90 + 25 * speckle),
                               perfcap::to_byte(160 + 25 * speckle), 255};
        }
    }
    return buffer;
}

/// One camera's way from the engine's buffers to a `View`.
class Feed {
public:
    explicit Feed(const FrameBuffer& empty_scene) : segmenter_(background_of(empty_scene)) {}

    /// Valid until the next call.
    [[nodiscard]] perfcap::View view(const FrameBuffer& buffer) {
        segmenter_.segment(converted(buffer), mask_);
        return {colour_.view(), mask_.view()};
    }

private:
    perfcap::ImageView<perfcap::Rgb> converted(const FrameBuffer& buffer) {
        return perfcap::as_rgb<Texel>({buffer.texels.data(), buffer.width, buffer.height, buffer.pitch}, colour_);
    }

    [[nodiscard]] perfcap::Background background_of(const FrameBuffer& empty_scene) {
        perfcap::BackgroundLearner learner;
        learner.add(converted(empty_scene));
        return learner.background();
    }

    perfcap::Image<perfcap::Rgb> colour_;
    perfcap::Mask mask_;
    perfcap::Segmenter segmenter_;
};

/// Returns the mean joint error in metres, or throws `Cancelled`.
double track_ostrich(JobSystem& jobs, const perfcap::RunControl& control) {
    const perfcap::Rig<StereographicLens> rig = make_rig();
    const perfcap::Body<Ostrich> body = ostrich_body();
    std::vector<Feed> feeds;
    feeds.reserve(rig.cameras.size());
    for (const auto& camera : rig.cameras) feeds.emplace_back(film(camera, body.mesh, {}));

    perfcap::PoseTracker<StereographicLens, Ostrich, perfcap::Gaussian, perfcap::LevenbergMarquardt,
                         perfcap::Cancellable<Jobs>>
        tracker(rig, body, {}, {}, {{&jobs}, &control});
    // Without hints, the tracker would look for an upright person.
    std::vector<perfcap::JointHint> hints(Ostrich::size);
    for (int j = 0; j < Ostrich::size; ++j) hints[j] = {j, body.joints[j]};
    tracker.hint(hints);

    double error = 0;
    std::vector<perfcap::View> views(feeds.size());
    for (int frame = 0; frame < frames; ++frame) {
        const perfcap::PosedBody<Ostrich> truth(body, stride(frame / fps));
        for (int c = 0; c < rig.size(); ++c) views[c] = feeds[c].view(film(rig[c], body.mesh, truth.vertices()));
        const perfcap::PoseResult<Ostrich> result = tracker.track(views).value();
        for (int j = 0; j < Ostrich::size; ++j) error += (result.joints[j] - truth.joints()[j]).norm();
        control.reached("track", frame + 1, frames);
    }
    return error / (frames * Ostrich::size);
}

}  // namespace host

int main() {
    using namespace host;
    JobSystem jobs(2);
    perfcap::RunControl control;
    control.progress = [](std::string_view stage, int done, int total) {
        std::cout << stage << ' ' << done << '/' << total << '\n';
    };
    const double error = track_ostrich(jobs, control);
    std::cout << "mean joint error: " << 1000 * error << " mm\n";

    std::atomic<int> finished = 0;
    control.progress = [&](std::string_view, int done, int) { finished = done; };
    control.cancelled = [&] { return finished >= frames / 2; };
    try {
        track_ostrich(jobs, control);
    } catch (const perfcap::Cancelled&) {
        std::cout << "cancelled after " << finished << " frames\n";
    }

    const perfcap::Mesh mesh = ostrich_body().mesh;
    const bool same = survives_as_png(film(make_rig()[0], mesh, mesh.vertices));
    std::cout << "the screenshot reads back " << (same ? "as it was" : "changed") << '\n';
    return error < 0.015 && finished == frames / 2 && same ? 0 : 1;
}
