#include <perfcap/surface/subject.hpp>

#include "support/made_up_detector.hpp"
#include "support/rough_scan.hpp"

static Mesh actor_at(double seconds) {
    return {PosedBody(actor().body(), actor().dance(seconds)).vertices(), actor().body().mesh.triangles, {}};
}

/// The mean distance from a mesh's vertices to the tangent planes of another's.
static double surface_error(const Mesh& mesh, const Mesh& truth) {
    const PointIndex<3> index(truth.vertices);
    const std::vector<Vector3f> normals = vertex_normals(view_of(truth));
    double sum = 0;
    for (const Vector3f& point : mesh.vertices) {
        const int near = index.nearest(point);
        sum += std::abs(normals[near].dot(point - truth.vertices[near]));
    }
    return sum / count_of(mesh.vertices);
}

TEST_CASE("a template is built from the images, and photo-consistency tightens it") {
    const Filmed filmed(actor().dance(0));
    MeshViews views(studio().rig());
    const Mesh hull = hull_template(views, filmed.views);
    const Mesh mesh = Subject::find(views, filmed.views, {}).value().mesh();
    CHECK(surface_error(mesh, actor_at(0)) < std::min(0.007, 0.9 * surface_error(hull, actor_at(0))));
    CHECK(triangle_distortion(view_of(mesh)) < 0.15);
    CHECK(std::ranges::max(label_parts(view_of(mesh))) == 0);
    const Vector3f trousers =
        mesh.colours.at(PointIndex<3>(mesh.vertices)
                            .nearest(true_joints(actor().dance(0))[joint_index<Human, "left_knee">()].cast<float>()));
    CHECK(trousers.z() > 2 * trousers.x());
}

TEST_CASE("the hull finds separate bodies that cameras crop, and no ghosts") {
    const Mesh truth = together(together(ball(0.35F, 0.04F, {1, 0.2F, 1}), ball(0.3F, 0.04F, {-0.9F, -0.8F, 1})),
                                ball(0.15F, 0.02F, {0, 0.3F, 1.6F}));
    Filmed filmed(actor().dance(0));
    int cropped = 0;
    for (int c = 0; c < 6; ++c) {
        Rasteriser drawn;
        drawn.draw(studio().rig()[c], view_of(truth), Window{0, 0, 400, 400, 1});
        filmed.shots[c].mask = drawn.silhouette();
        cropped +=
            std::ranges::count(find_regions(filmed.shots[c].mask.view()), true, &Region::touches_border) > 0 ? 1 : 0;
    }
    REQUIRE(cropped > 0);
    MeshViews views(studio().rig());
    const Mesh hull = hull_template(views, synthetic::views_of(filmed.shots), {.spacing = 0.02});
    CHECK(std::ranges::max(label_parts(view_of(hull))) == 2);
    CHECK(surface_error(hull, truth) < 0.025);
}

TEST_CASE("a rough scan in any place and heading is aligned, and keeps its own vertices") {
    const Filmed filmed(actor().dance(0.8));
    const Mesh truth = roughened(actor_at(0.8));
    MeshViews views(studio().rig(), {}, {}, Serial(), Sides::both);
    Dice dice;
    for (int trial = 0; trial < 2; ++trial) {
        const Mesh found =
            Subject::find(views, filmed.views, {moved(truth.vertices, dice.motion()), truth.triangles, {}})
                .value()
                .mesh();
        CHECK(mean_distance(found.vertices, truth.vertices) < 0.003);
        CHECK(found.triangles == truth.triangles);
    }
}

TEST_CASE("a template that cannot be aligned is refused") {
    const Filmed filmed(actor().dance(0));
    MeshViews views(studio().rig());
    check_refuses([&] { (void)Subject::find(views, filmed.views, ball(900, 200)); },
                  {"cannot be aligned", "in metres"});
    check_refuses([&] { (void)Subject::find(views, filmed.views, ball(0.8F, 0.1F)); },
                  {"cannot be aligned", "overlaps"});
}

TEST_CASE("keypoints cut the humps off the hull of four cameras, and leave what the silhouettes need") {
    const synthetic::Studio four(synthetic::ring_of_cameras(4, 400));
    Pose pose = actor().dance(0);
    pose.tail(Human::dof - 6).setZero();
    const Mesh bare{PosedBody(actor().body(), pose).vertices(), actor().body().mesh.triangles, {}};
    const Mesh skirted = together(bare, ball(0.33F, 0.04F, true_joints(pose)[0].cast<float>() - Vector3f(0, 0, 0.2F)));
    const auto hull_volume = [&](const Mesh& truth, const Figure& person) {
        std::vector<synthetic::Shot> shots(4);
        for (int c = 0; c < 4; ++c) shots[c] = four.shoot(c, view_of(truth), truth.vertices, 0);
        MeshViews views(four.rig());
        return volume(view_of(hull_template(views, synthetic::views_of(shots), {.spacing = 0.012}, person)));
    };
    const double truth = volume(view_of(bare));
    const double slim = hull_volume(bare, true_figure(pose));
    CHECK(slim > 0.97 * truth);
    CHECK(slim - truth < 0.8 * (hull_volume(bare, {}) - truth));
    CHECK(hull_volume(skirted, true_figure(pose)) > 0.97 * hull_volume(skirted, {}));
}
