#include <perfcap/mesh/clean.hpp>
#include <perfcap/mesh/measures.hpp>

#include "support/rough_scan.hpp"

static int count_parts(MeshView mesh) { return std::ranges::max(label_parts(mesh)) + 1; }

TEST_CASE("geodesics on a ball are arcs, a little longer") {
    const Mesh mesh = ball(1, 0.1F);
    Geodesics geodesics(view_of(mesh));
    int visited = 0;
    geodesics.around(5, 10, [&](int v, float distance) {
        const double arc =
            std::acos(std::clamp(mesh.vertices[v].normalized().dot(mesh.vertices[5].normalized()), -1.F, 1.F));
        CHECK((distance > 0.98 * arc - 0.01 && distance < 1.42 * arc + 0.1));
        ++visited;
    });
    CHECK(visited == count_of(mesh.vertices));
    const int spread = count_of(geodesics.spread(0.5F));
    CHECK((spread > 25 && spread < 70));
}

TEST_CASE("welding closes seams and maps every vertex to its place") {
    const Mesh clean = ball(0.97F, 0.2F);
    const Mesh scan = roughened(clean);
    CHECK(count_parts(view_of(scan)) > 100);
    const ReducedMesh result = welded(scan, 1e-5F);
    CHECK(result.mesh.vertices.size() == clean.vertices.size() + 1);
    CHECK(count_parts(view_of(result.mesh)) == 1);
    for (std::size_t v = 0; v < scan.vertices.size(); ++v)
        CHECK((result.mesh.vertices.at(result.index_of[v]) - scan.vertices[v]).norm() < 1e-5);
}

TEST_CASE("bridges tie the parts that are near, and no others") {
    Mesh mesh;
    for (const float x : {0.F, 6.F, 2.05F, 4.F - 8}) mesh = together(mesh, ball(1, 0.2F, {x, 0, 0}));
    CHECK(count_parts(view_of(mesh)) == 4);
    CHECK(count_parts({mesh.vertices, with_bridges(view_of(mesh), 0.2F)}) == 3);
}

TEST_CASE("relaxing improves the triangles and keeps the volume") {
    Mesh mesh = ball(1, 0.1F);
    const double distortion = triangle_distortion(view_of(mesh));
    relax(mesh, 8);
    CHECK(triangle_distortion(view_of(mesh)) < 0.7 * distortion);
    CHECK(volume(view_of(mesh)) == Approx(4 * pi / 3).epsilon(0.01));
    CHECK(triangle_distortion(view_of({{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}, {{0, 1, 2}}, {}})) == Approx(0));
}

TEST_CASE("an ellipsoid's principal axes are its own") {
    Mesh mesh = ball(1, 0.15F);
    for (Vector3f& vertex : mesh.vertices) vertex = vertex.cwiseProduct(Vector3f(3, 2, 1));
    const Isometry3d motion = Dice().motion();
    const PrincipalAxes axes = principal_axes({moved(mesh.vertices, motion), mesh.triangles});
    CHECK((axes.frame.translation() - motion.translation()).norm() < 0.01);
    CHECK((axes.frame.linear().transpose() * motion.linear()).cwiseAbs().isIdentity(0.01));
    CHECK(axes.frame.linear().determinant() == Approx(1));
}
