#include <perfcap/camera/any_model.hpp>
#include <perfcap/render/projective_texture.hpp>
#include <perfcap/render/visual_hull.hpp>

#include "support/scene.hpp"

/// The depth at which a ray from the origin, with z = 1, first meets the mesh.
static double cast_ray(const Mesh& mesh, const Vector3d& ray) {
    double nearest = std::numeric_limits<double>::infinity();
    for (const Triangle& triangle : mesh.triangles) {
        Matrix3d corners;
        for (int k = 0; k < 3; ++k) corners.col(k) = mesh.vertices[triangle[k]].cast<double>();
        const Vector3d weights = corners.inverse() * ray;
        if (weights.minCoeff() >= 0) nearest = std::min(nearest, 1 / weights.sum());
    }
    return nearest;
}

TEST_CASE("the rasteriser agrees with ray casting") {
    Dice dice;
    const Camera<Pinhole<>> camera{"", 61, 47, Pinhole<>({{50, 55}, {30, 22}})};
    for (const int step : {1, 2, 3}) {
        Mesh soup;
        for (int i = 0; i < 90; ++i) soup.vertices.emplace_back((dice.point(1.5) + Vector3d(0, 0, 3)).cast<float>());
        for (int i = 0; i < 90; i += 3) soup.triangles.push_back({i, i + 1, i + 2});
        Rasteriser drawn;
        drawn.draw(camera, view_of(soup), step, Sides::both);
        const Window& window = drawn.window();
        int covered = 0;
        int wrong = 0;
        for (int i = 0; i < window.width * window.height; ++i) {
            const int x = i % window.width;
            const int y = i / window.width;
            const Vector3d ray =
                camera.ray(window.to_pixel(position(x, y)).cast<double>()).value().hnormalized().homogeneous();
            const double depth = cast_ray(soup, ray);
            if (!drawn.covered(x, y)) {
                wrong += std::isfinite(depth) ? 1 : 0;
                continue;
            }
            Vector3f point = Vector3f::Zero();
            for (int k = 0; k < 3; ++k) point += drawn.barycentric(x, y)[k] * soup.vertices[drawn.triangle(x, y)[k]];
            ++covered;
            wrong += std::abs(drawn.depth(x, y) - depth) < 1e-3 && (point.cast<double>() - depth * ray).norm() < 1e-3
                         ? 0
                         : 1;
        }
        CHECK(covered > 100);
        CHECK(wrong <= covered / 200);
    }
}

TEST_CASE("a ball is drawn through the lens's distortion, and hides its far side") {
    const Vector3f centre(1.1F, 0.5F, 2.5F);
    const Mesh mesh = ball(0.5F, 0.03F, centre);
    const Camera<> camera{"", 300, 240, BrownConrady<>({{200, 200}, {150, 120}}, {-0.3, 0.08})};
    Rasteriser drawn;
    drawn.draw(camera, view_of(mesh), Window{0, 0, 300, 240, 1});
    Mask truth(300, 240);
    for (int i = 0; i < 300 * 240; ++i) {
        const auto ray = camera.ray({i % 300, i / 300});
        truth.pixels()[i] = ray && ray->cross(centre.cast<double>()).norm() < 0.5 ? 255 : 0;
    }
    CHECK(overlap(drawn.silhouette().view(), truth.view()) > 0.99);
    for (int v = 0; v < count_of(mesh.vertices); v += 20) {
        const float facing = (centre - mesh.vertices[v]).normalized().dot(mesh.vertices[v].normalized());
        if (std::abs(facing) > 0.4F) CHECK(drawn.visible(v, 0.03F) == (facing > 0));
    }
}

TEST_CASE("a mesh behind or beside the camera draws nothing") {
    const Camera<Pinhole<>> camera{"", 40, 30, Pinhole<>({{50, 50}, {20, 15}})};
    for (const Vector3f& centre : {Vector3f(0, 0, -3), Vector3f(90, 0, 1)}) {
        const Mesh mesh = ball(0.3F, 0.1F, centre);
        Rasteriser drawn;
        drawn.draw(camera, view_of(mesh));
        CHECK(bounds(drawn.silhouette().view()).isEmpty());
        CHECK_FALSE(drawn.visible(0, 1));
    }
}

TEST_CASE("a texture cast from five cameras shows what the sixth sees") {
    const Pose pose = actor().dance(1);
    const Filmed filmed(pose);
    const Mesh mesh{PosedBody(actor().body(), pose).vertices(), actor().body().mesh.triangles, {}};
    const Window whole{0, 0, 400, 400, 1};
    Rasteriser drawn;
    std::vector<TextureLayer> layers;
    for (int c = 1; c < 6; ++c) {
        drawn.draw(studio().rig()[c], view_of(mesh), whole);
        layers.push_back(cast_texture({filmed.views[c], whole}, drawn, studio().rig()[c].centre().cast<float>(),
                                      mesh.vertices, vertex_normals(view_of(mesh))));
    }
    drawn.draw(studio().rig()[0], view_of(mesh), whole);
    Vector2d error = Vector2d::Zero();
    render_textured(drawn, layers, &Cutout::grey, [&](int x, int y, float grey) {
        error += Vector2d(std::abs(grey - luminance(filmed.shots[0].colour(x, y))), 1);
    });
    CHECK(error.y() > 5000);
    CHECK(error.x() / error.y() < 6);

    int unlike = 0;
    render_textured(drawn, layers, &Cutout::grey, [&](int x, int y, float grey) {
        Vector2f plain = Vector2f::Zero();
        for (const TextureLayer& layer : layers) {
            Vector3f mixed = Vector3f::Zero();
            bool shown = true;
            for (int k = 0; k < 3; ++k) {
                const int v = drawn.triangle(x, y)[k];
                mixed +=
                    drawn.barycentric(x, y)[k] * Vector3f(layer.cells[v].x(), layer.cells[v].y(), layer.weights[v]);
                shown &= layer.weights[v] > 0;
            }
            const Vector2f cell(mixed.x(), mixed.y());
            if (shown && layer.image.is_subject(cell))
                plain += mixed.z() * Vector2f(sample(layer.image.grey.view(), cell), 1);
        }
        unlike += std::abs(grey - plain.x() / plain.y()) < 0.05F ? 0 : 1;
    });
    CHECK(unlike <= 2);
}

TEST_CASE("the visual hull holds the subject, and not much more") {
    const Pose pose = actor().dance(0.3);
    const Filmed filmed(pose);
    CHECK((locate_subject(studio().rig(), filmed.views).value() - true_joints(pose)[0]).norm() < 0.2);
    const Volume hull =
        visual_hull(studio().rig(), filmed.views, {Vector3f(-1.2F, -1.2F, -0.1F), Vector3f(1.2F, 1.2F, 2.1F)}, 0.025F);
    for (const Vector3d& joint : true_joints(pose))
        CHECK(hull(((joint.cast<float>() - hull.origin) / hull.spacing).array().round().cast<int>()) < 0);
    int unlike = 0;
    detail::for_each_sample(hull.size() / 3, [&](const Eigen::Vector3i& third) {
        const Eigen::Vector3i at = 3 * third + Eigen::Vector3i::Ones();
        std::array<int, 2> votes{};
        for (int c = 0; c < 6; ++c) {
            const auto pixel = studio().rig()[c].project(hull.place(at).cast<double>());
            if (!pixel || !studio().rig()[c].contains(*pixel)) continue;
            const Eigen::Vector2i near = nearest(pixel->cast<float>());
            ++votes[filmed.shots[c].mask(near.x(), near.y()) != 0 ? 1 : 0];
        }
        unlike += (votes[1] >= 3 && votes[0] <= 1) != (hull(at) < 0) ? 1 : 0;
    });
    CHECK(unlike <= 1);
    CHECK(volume(view_of(isosurface(hull))) < 2.5 * volume(view_of(actor().body().mesh)));
}

TEST_CASE("a batch of points is projected as each point is, through any lens") {
    Dice dice;
    const Intrinsics<double> lens{{200, 210}, {150, 120}};
    std::vector<Vector3f> points(301);
    for (Vector3f& point : points) point = dice.point(3).cast<float>();
    for (const AnyModel<>& model : {AnyModel<>{Pinhole<>(lens)},
                                    {BrownConrady<>(lens, {-0.3, 0.02, 1e-3, -2e-3, 0, 0.01})},
                                    {Fisheye<>(lens, {0.02})}}) {
        const Camera<AnyModel<>> camera{"", 300, 240, model, dice.motion()};
        Rasteriser drawn;
        drawn.draw(camera, {points, {}});
        for (int v = 0; v < count_of(points); ++v) {
            const auto plain = camera.project(points[v].cast<double>());
            const bool ahead = (camera.from_world * points[v].cast<double>()).z() > 0;
            REQUIRE(drawn.pixel_of(v).has_value() == (plain && ahead));
            if (plain && ahead)
                CHECK((drawn.pixel_of(v)->cast<double>() - *plain).norm() < 1e-4 * (100 + plain->norm()));
        }
    }
}
