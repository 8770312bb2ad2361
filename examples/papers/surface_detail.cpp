// Robertini et al., "Efficient Multi-view Performance Capture of Fine-Scale Surface Detail": wrinkles come back onto
// a smooth, made-up dancer. Surface and images both become coloured blobs, and the surface's move until they overlap.
#include <perfcap/io/result/overlay.hpp>
#include <perfcap/refine/surface_refiner.hpp>
#include <perfcap/solver/conditioned_gradient.hpp>
#include <perfcap/synthetic/wrinkles.hpp>

#include "lesson.hpp"

namespace surface_detail {

using namespace perfcap;

void teach(lesson::Album& album) {
    const synthetic::Studio studio(synthetic::ring_of_cameras(8, 640));
    const synthetic::Actor actor(1, 0.02F);
    const Rig<>& rig = studio.rig();
    const synthetic::WrinkledFrame reference(studio, actor, 0, 0);
    const synthetic::WrinkledFrame now(studio, actor, 0.1);
    const std::vector<View> views = synthetic::views_of(now.shots);

    // Section 4.1: the subdivided mesh gets a blob on each vertex, coloured in a frame in which it fits well.
    RefineOptions options;
    options.subdivisions = 1;
    paper::SurfaceRefiner<> published(rig, reference.coarse, synthetic::views_of(reference.shots), options);
    album.save("surface-blobs", concat(published.blobs(), " blobs, each with its best camera's colour"), [&](int c) {
        return io::mesh_overlay(rig[c], studio.plate(c, 0).view(), view_of(published.mesh()), published.mesh().colours,
                                420, 1);
    });

    // Section 4.2: a quadtree cuts each image into squares of one colour, each of which becomes a blob.
    album.save("image-blobs", "large where the image is plain, small where it has detail", [&](int c) {
        Canvas canvas(views[c].colour, io::window_around(rig[c], now.coarse.vertices, 640));
        std::ranges::fill(canvas.picture.pixels(), Rgb{});
        for (const ImageBlob& blob : image_blobs(views[c].colour))
            canvas.dot(blob.centre, static_cast<int>(blob.size), blob.colour);
        return canvas.picture;
    });

    const auto show = [&](std::string_view name, std::span<const Vector3f> points) {
        double error = 0;
        for (std::size_t v = 0; v < points.size(); ++v) error += (points[v] - now.truth.vertices[v]).norm();
        album.save(name, concat(1000 * error / count_of(points), " mm from the truth"), [&](int c) {
            return io::mesh_overlay(rig[c], views[c].colour, {points, now.truth.triangles},
                                    std::array{Vector3f(240, 240, 240)}, 420, 1);
        });
    };
    show("truth", now.truth.vertices);
    show("coarse", synthetic::WrinkledFrame(studio, actor, 0.1, 0).truth.vertices);

    // Section 5: conditioned gradient ascent on the blobs' similarity, less the regulariser, along the normals.
    show("published", published.refine(now.coarse, views).vertices);

    // The default lets the cameras agree on each colour anew, from coarse to fine, and adds the outlines.
    show("default", SurfaceRefiner<>(rig, reference.coarse, synthetic::views_of(reference.shots), options)
                        .refine(now.coarse, views)
                        .vertices);
}

}  // namespace surface_detail

int main(int argc, char** argv) { return lesson::run(argc, argv, surface_detail::teach); }
