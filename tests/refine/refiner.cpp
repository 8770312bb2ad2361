#include <perfcap/refine/surface_refiner.hpp>
#include <perfcap/solver/any_solver.hpp>
#include <perfcap/synthetic/wrinkles.hpp>

#include "support/rough_scan.hpp"
#include "support/scene.hpp"

static const synthetic::Studio& large_studio() {
    static const synthetic::Studio made(synthetic::ring_of_cameras(8, 640));
    return made;
}

static RefineOptions halved_once(bool paper = false) {
    RefineOptions options;
    options.subdivisions = 1;
    options.paper = paper;
    options.measure_flow = true;
    return options;
}

static std::vector<View> without_masks(const synthetic::WrinkledFrame& frame) {
    std::vector<View> views = synthetic::views_of(frame.shots);
    for (View& view : views) view.mask = {};
    return views;
}

TEST_CASE("the default recovers wrinkles, also with no silhouettes and in changed light") {
    const synthetic::WrinkledFrame first(large_studio(), actor(), 0);
    synthetic::WrinkledFrame next(large_studio(), actor(), 0.04);
    const double coarse =
        mean_distance(synthetic::WrinkledFrame(large_studio(), actor(), 0.04, 0).truth.vertices, next.truth.vertices);
    SurfaceRefiner<> refiner(large_studio().rig(), first.coarse, synthetic::views_of(first.shots), halved_once());
    const RefineResult result = refiner.refine(next.coarse, synthetic::views_of(next.shots));
    CHECK(mean_distance(result.vertices, next.truth.vertices) < 0.55 * coarse);
    CHECK(result.quality.flow_error_after.value() < 0.85 * result.quality.flow_error_before.value());
    CHECK(result.quality.used_silhouettes);

    for (int c = 0; c < 8; ++c) {
        for (Rgb& pixel : next.shots[c].colour.pixels()) pixel = to_rgb(to_vector(pixel) * (0.75F + 0.03F * c));
    }
    CHECK(mean_distance(refiner.refine(next.coarse, without_masks(next), false).vertices, next.truth.vertices) <
          0.7 * coarse);
}

TEST_CASE("a true mesh is not spoiled, and a plain one stays smooth") {
    synthetic::WrinkledFrame frame(large_studio(), actor(), 0, 0);
    SurfaceRefiner<> refiner(large_studio().rig(), frame.coarse, without_masks(frame), halved_once());
    CHECK(refiner.refine(frame.coarse, without_masks(frame)).quality.displacement < 0.001);
    Dice dice;
    for (synthetic::Shot& shot : frame.shots) {
        for (Rgb& pixel : shot.colour.pixels()) pixel = to_rgb((dice.point(3).array() + 150).cast<float>());
    }
    CHECK(refiner.refine(frame.coarse, without_masks(frame), false).quality.displacement < 0.0005);
}

TEST_CASE("the published method finds wrinkles, and its bias along the normal is under a blob's size") {
    const synthetic::WrinkledFrame smooth(large_studio(), actor(), 0, 0);
    const synthetic::WrinkledFrame wrinkled(large_studio(), actor(), 0);
    RefineOptions options = halved_once(true);
    options.published.shrinkage_correction = 0;
    SurfaceRefiner<BrownConrady<>, Gaussian, ConditionedGradient> refiner(large_studio().rig(), smooth.coarse,
                                                                          without_masks(smooth), options);
    const std::vector<Vector3f> unmoved = refiner.refine(smooth.coarse, without_masks(smooth)).vertices;
    const std::vector<Vector3f> found = refiner.refine(smooth.coarse, without_masks(wrinkled)).vertices;
    const std::vector<Vector3f> normals = vertex_normals(view_of(smooth.truth));
    double bias = 0;
    Vector3d products = Vector3d::Zero();
    for (std::size_t v = 0; v < normals.size(); ++v) {
        bias += normals[v].dot(unmoved[v] - smooth.truth.vertices[v]) / count_of(normals);
        const Vector3f truth = wrinkled.truth.vertices[v] - smooth.truth.vertices[v];
        products +=
            Vector3d(truth.dot(found[v] - unmoved[v]), truth.squaredNorm(), (found[v] - unmoved[v]).squaredNorm());
    }
    CHECK(std::abs(bias) < 0.003);
    CHECK(products[0] / std::sqrt(products[1] * products[2]) > 0.5);
}

TEST_CASE("only the region moves, and a mesh that does not belong is refused") {
    const synthetic::WrinkledFrame frame(studio(), actor(), 0);
    const std::vector<View> views = synthetic::views_of(frame.shots);
    RefineOptions options = halved_once();
    options.region.emplace(Vector3f(-2, -2, 1), Vector3f(2, 2, 1.3F));
    SurfaceRefiner<> refiner(studio().rig(), frame.coarse, views, options);
    const std::vector<Vector3f> points = refiner.refine(frame.coarse, views).vertices;
    for (std::size_t v = 0; v < points.size(); v += 7)
        CHECK((points[v] != refiner.mesh().vertices[v]) == options.region->contains(refiner.mesh().vertices[v]));

    Mesh other = frame.coarse;
    other.triangles.pop_back();
    check_refuses([&] { (void)refiner.refine(other, views); }, {"triangles differ"});
    other = frame.coarse;
    for (Vector3f& vertex : other.vertices) vertex *= 1000;
    check_refuses([&] { (void)refiner.refine(other, views); }, {"does not lie in the images"});
}
