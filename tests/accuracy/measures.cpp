#include "../../bench/scoring/score.hpp"
#include "support/scratch.hpp"

TEST_CASE("the closest place on a mesh is as near as the nearest of many samples") {
    const Mesh mesh = ball(0.3F, 0.05F);
    const scoring::SurfaceIndex index(mesh);
    Dice dice;
    for (int trial = 0; trial < 50; ++trial) {
        const Vector3f point = (dice.point().normalized() * dice.between(0.25, 0.4)).cast<float>();
        float least = 1;
        for (const scoring::SurfacePlace& place : scoring::sample_surface(mesh, 60'000))
            least = std::min(least, (place.on(mesh) - point).norm());
        const float found = (index.closest(point).on(mesh) - point).norm();
        CHECK((found < least + 1e-4F && found > least - 0.004F));
    }
}

TEST_CASE("a result with known faults gets their figures") {
    const Scratch folder;
    const Mesh exact = ball(0.3F, 0.02F);
    std::string truth(io::joints_header);
    std::string result(io::joints_header);
    for (int frame = 0; frame < 3; ++frame) {
        truth += concat(frame, ",0,left_knee,0,0,1\n", frame, ",0,head,0,0,2\n");
        result += concat(frame, ",0,left_knee,", frame == 1 ? 0.04 : 0.01, ",0,1\n");
        // 5 mm too large, and then half a turn off, which only drift can see.
        Mesh mesh = exact;
        for (Vector3f& vertex : mesh.vertices) {
            vertex += 0.005F * vertex.normalized();
            if (frame > 0) vertex.head<2>() *= -1;
        }
        io::write_ply(folder / "truth/mesh" / io::numbered(frame, ".ply"), view_of(exact));
        io::write_ply(folder / "out/mesh" / io::numbered(frame, ".ply"), view_of(mesh));
    }
    folder.write("truth/joints.csv", truth);
    folder.write("out/joints.csv", result);
    folder.write("out/report.json", R"({"frames": [{"frame": 0}, {"frame": 1, "lost": true}, {"frame": 2}]})");
    const scoring::Figures figures = scoring::score(folder / "truth", folder / "out");
    CHECK(figures.at("joints_mm") == Approx(20));
    CHECK(figures.at("joints_worst_frame_mm") == Approx(40));
    CHECK(figures.at("jitter_mm") == Approx(60));
    CHECK(figures.at("doubtful_percent") == Approx(100.0 / 3));
    CHECK(figures.at("surface_mm") == Approx(5).epsilon(0.02));
    // A sphere's mean distance from its axis is pi / 4 of its radius.
    CHECK(figures.at("drift_mm") == Approx(605 * pi / 4).epsilon(0.02));
    CHECK(scoring::score(folder / "truth", folder / "out", {0, 1}).at("joints_mm") == Approx(10));
    check_refuses([&] { std::ignore = scoring::score(folder / "truth", folder / "out", {5, 9}); },
                  {"nothing to compare"});
}
