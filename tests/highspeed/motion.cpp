#include <perfcap/highspeed/key.hpp>
#include <perfcap/highspeed/pose_spline.hpp>

#include "support/basics.hpp"

TEST_CASE("a spline carries a steady spin through many turns") {
    const Vector3d axis = Vector3d(1, 2, 2) / 3;
    PoseSpline spline(0.1);
    for (int knot = 0; knot < 30; ++knot) {
        Pose pose = Pose::Constant(8, 0.2 * knot);
        pose.segment<3>(3) = rotation_vector(rotation_matrix<double>(0.7 * knot * axis));
        spline.push_back(pose);
    }
    for (int step = 11; step < 270; step += 7) {
        const Pose pose = spline.at(0.01 * step);
        CHECK(pose[7] == Approx(0.02 * step));
        CHECK(rotation_matrix<double>(pose.segment<3>(3)).isApprox(rotation_matrix<double>(0.07 * step * axis), 1e-6));
    }
}

TEST_CASE("a key finds alpha however brightly the foreground is lit") {
    Dice dice;
    const Vector3f background(0.1F, 0.6F, 0.15F);
    const Vector3f paint(0.7F, 0.3F, 0.4F);
    for (int trial = 0; trial < 50; ++trial) {
        const auto alpha = static_cast<float>(dice.between(0, 1));
        const auto light = static_cast<float>(dice.between(0.3, 1.4));
        CHECK(std::abs(key_of(alpha * light * paint + (1 - alpha) * background, background, paint, 0.02F).alpha -
                       alpha) < 0.02);
    }
    CHECK(key_of(background, background, background, 0.02F).deviation > 1);
}
