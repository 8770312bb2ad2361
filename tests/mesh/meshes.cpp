#include <perfcap/mesh/absolute_orientation.hpp>
#include <perfcap/mesh/laplacian.hpp>

#include <set>

#include "support/basics.hpp"

TEST_CASE("the isosurface of a ball is closed, faces outwards and holds its volume") {
    const Mesh mesh = ball(0.5F, 0.04F, {1, 2, 3});
    CHECK(volume(view_of(mesh)) == Approx(pi / 6).epsilon(0.01));
    std::set<std::pair<int, int>> edges;
    for (const Triangle& triangle : mesh.triangles) {
        for (int k = 0; k < 3; ++k) edges.emplace(triangle[k], triangle[(k + 1) % 3]);
    }
    CHECK(edges.size() == 3 * mesh.triangles.size());
    CHECK(std::ranges::all_of(edges, [&](auto edge) { return edges.contains({edge.second, edge.first}); }));
}

TEST_CASE("the Laplacian integrates the squared gradient") {
    const Mesh mesh = ball(1, 0.1F);
    const auto matrix = laplacian(view_of(mesh));
    VectorXd height(matrix.rows());
    for (int v = 0; v < height.size(); ++v) height[v] = mesh.vertices[v].z();
    CHECK(height.dot(matrix * height) == Approx(8 * pi / 3).epsilon(0.03));
    CHECK((matrix * VectorXd::Ones(height.size())).norm() < 1e-9);

    VectorXd confidence = VectorXd::Zero(height.size());
    confidence[0] = 1;
    CHECK(smooth_field(view_of(mesh), height, confidence).isApproxToConstant(height[0], 1e-4));
}

TEST_CASE("Horn's method recovers any rigid motion") {
    Dice dice;
    for (int trial = 0; trial < 50; ++trial) {
        Isometry3d motion = dice.motion();
        if (trial == 0) motion.linear() = rotation_matrix<double>(pi * Vector3d::UnitY());
        AbsoluteOrientation<> whole;
        AbsoluteOrientation<> about_origin;
        for (int i = 0; i < 3 + trial; ++i) {
            const Vector3d point = dice.point();
            whole.add(point, motion * point, dice.between(0.1, 2));
            about_origin.add(point, motion.linear() * point);
        }
        CHECK(whole.rigid_motion().isApprox(motion, 1e-7));
        CHECK(about_origin.rotation().isApprox(motion.linear(), 1e-7));
    }
}
