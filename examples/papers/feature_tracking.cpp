// de Aguiar et al., "Marker-less 3D Feature Tracking for Mesh-based Motion Capture": a few frames of a made-up
// dancer. Features that two cameras match and flow carries along pull a scan into each new pose.
#include <perfcap/io/result/overlay.hpp>
#include <perfcap/surface/feature_tracker.hpp>
#include <perfcap/synthetic/studio.hpp>

#include "lesson.hpp"

namespace feature_tracking {

using namespace perfcap;

void teach(lesson::Album& album) {
    constexpr int frames = 4;
    const synthetic::Studio studio(synthetic::ring_of_cameras(10, 560));
    const synthetic::Actor actor;
    const Rig<>& rig = studio.rig();
    const auto shape_at = [&](int frame) {
        return PosedBody(actor.body(), actor.dance(0.5 + frame / 25.0)).vertices();
    };
    const Mesh scan{shape_at(0), actor.body().mesh.triangles, {}};

    // Section 4: each frame's SIFT features are matched between views, and each view's pixels are followed by flow.
    MeshViews views(rig);
    views.set_size(actor.body().size());
    TrajectoryFinder finder(rig);
    std::vector<synthetic::Shot> shots;
    for (int frame = 0; frame < frames; ++frame) {
        shots = studio.shoot(actor, actor.dance(0.5 + frame / 25.0), frame);
        finder.add(views.observe(synthetic::views_of(shots), middle_of(scan.vertices)));
    }
    const Observation& last = finder.seen(frames - 1);
    const auto canvas_of = [&](int c) { return Canvas(shots[c].colour.view(), last[c].image.window); };

    album.save("sift", "the keypoints on the subject, each with its scale and direction", [&](int c) {
        Canvas canvas = canvas_of(c);
        for (const Keypoint& key : sift(subject_grey(last[c].image, canvas.window)).keypoints) {
            const Vector2f pixel = canvas.window.to_pixel(key.pixel);
            canvas.line(pixel, pixel + 2 * key.scale * Vector2f(std::cos(key.angle), std::sin(key.angle)), 0,
                        {255, 255, 255});
        }
        return canvas.picture;
    });
    album.save("flow", "the dense flow into the last frame: red is rightwards, green downwards", [&](int c) {
        Canvas canvas = canvas_of(c);
        const FlowField flow = DenseFlow()(subject_grey(finder.seen(frames - 2)[c].image, canvas.window),
                                           subject_grey(last[c].image, canvas.window));
        for (int y = 0; y < canvas.window.height; ++y) {
            for (int x = 0; x < canvas.window.width; ++x)
                canvas.blend(x, y, {128 + 16 * flow.u(x, y), 128 + 16 * flow.v(x, y), 128}, 0.8F);
        }
        return canvas.picture;
    });

    const auto line = [&](Canvas& canvas, int c, const Vector3d& from, const Vector3d& to) {
        canvas.line(rig[c].project(from).value().cast<float>(), rig[c].project(to).value().cast<float>(), 0,
                    {255, 255, 255});
    };
    const std::vector<Trajectory> paths = finder.trajectories();
    album.save("trajectories", concat(paths.size(), " are confident and stay inside the silhouettes"), [&](int c) {
        Canvas canvas = canvas_of(c);
        for (const Trajectory& path : paths) line(canvas, c, path.places.front(), path.places.back());
        return canvas.picture;
    });

    // Sections 5 and 6: an even subset is tied to the scan. The edges of its spanning tree give the rotations.
    std::vector<Target> targets = choose_targets(paths, scan.vertices, 0.1, 0.05);
    link_targets(targets, view_of(scan));
    album.save("targets", concat(targets.size(), " targets and their geodesic spanning tree"), [&](int c) {
        Canvas canvas = canvas_of(c);
        for (const Target& target : targets) {
            for (const int other : target.neighbours)
                line(canvas, c, target.path.places.back(), targets[other].path.places.back());
        }
        return canvas.picture;
    });

    // Equation 2: the scan keeps its turned differential coordinates while the targets pull, each by its confidence.
    LaplacianDeformer<> deformer(view_of(scan));
    const auto show = [&](std::string_view name) {
        const std::vector<Vector3f> points = deformer.vertices();
        const std::vector<Vector3f> truth = shape_at(frames - 1);
        double error = 0;
        for (std::size_t v = 0; v < points.size(); ++v) error += (points[v] - truth[v]).norm();
        album.save(name, concat("the mesh is ", 1000 * error / count_of(points), " mm from the truth"), [&](int c) {
            return io::mesh_overlay(rig[c], shots[c].colour.view(), {points, scan.triangles},
                                    io::checkers(scan.vertices), 420);
        });
    };
    show("scan");
    std::vector<Handle> handles(targets.size());
    for (int t = 0; t < count_of(targets); ++t) {
        const Trajectory& path = targets[t].path;
        handles[t] = {targets[t].vertex, path.places.back(), target_rotation(targets, t, frames - 1),
                      5e-4 * path.confidences.back()};
    }
    deformer.deform(handles);
    show("deformed");
}

}  // namespace feature_tracking

int main(int argc, char** argv) { return lesson::run(argc, argv, feature_tracking::teach); }
