// A made-up performer for the demo and the tests: a clothed person of chosen build, and a dance.
#pragma once

#include <perfcap/body/generic_body.hpp>
#include <perfcap/body/posed_body.hpp>

namespace perfcap::synthetic {

/// A repeatable number in [-1, 1] for any three integers.
[[nodiscard]] inline float hash_noise(int x, int y, int z) {
    auto bits = static_cast<std::uint32_t>(x) * 0x9E3779B1U + static_cast<std::uint32_t>(y) * 0x85EBCA77U +
                static_cast<std::uint32_t>(z) * 0xC2B2AE3DU;
    for (const std::uint32_t mixer : {0x7FEB352DU, 0x846CA68BU}) bits = (bits ^ (bits >> 15U)) * mixer;
    return static_cast<float>(bits >> 8U) / 0x1p23F - 1;
}

/// Noise in [-1, 1] that varies smoothly, over about one unit.
[[nodiscard]] inline float smooth_noise(const Vector3f& at) {
    const Eigen::Array3f whole = at.array().floor();
    const Eigen::Array3f part = at.array() - whole;
    float sum = 0;
    for (int corner = 0; corner < 8; ++corner) {
        std::array<int, 3> cell{corner % 2, corner / 2 % 2, corner / 4};
        float weight = 1;
        for (int k = 0; k < 3; ++k) {
            weight *= cell[k] == 1 ? part[k] : 1 - part[k];
            cell[k] += static_cast<int>(whole[k]);
        }
        sum += weight * hash_noise(cell[0], cell[1], cell[2]);
    }
    return sum;
}

class Actor {
public:
    /// Each seed gives another height and build.
    explicit Actor(int seed = 1, float spacing = 0.015F) : seed_(seed) {
        const Body<Human> generic = generic_body(spacing);
        VectorXd shape(generic.modes.count());
        for (int m = 0; m < shape.size(); ++m) shape[m] = hash_noise(seed, m, 0) * (m == 0 ? 0.6 : 1.3);
        body_ = generic.with_shape(shape);
        pattern_ = generic.mesh.vertices;
    }

    [[nodiscard]] const Body<Human>& body() const { return body_; }

    /// Each vertex's place on the generic body, where the clothes are cut.
    [[nodiscard]] const std::vector<Vector3f>& pattern() const { return pattern_; }

    /// The colour at a place of the pattern: a printed T-shirt, trousers, shoes, skin and hair.
    [[nodiscard]] static Vector3f colour(const Vector3f& at) {
        const float grain = smooth_noise(at / 0.025F);
        const float blotch = smooth_noise(at / 0.06F);
        if (at.y() < 0.09F) return Vector3f(225, 215, 190) * (0.85F + 0.15F * grain);
        if (at.y() < 0.97F) return Vector3f(45, 65, 140) * (1 + 0.3F * grain + 0.2F * blotch);
        if (at.y() > 1.62F - 0.08F * std::clamp(-at.z() / 0.06F, -0.9F, 1.F))
            return Vector3f(60, 38, 25) * (1 + 0.4F * grain);
        if (at.y() > 1.5F || std::abs(at.x()) > 0.33F) return Vector3f(215, 150, 115) * (0.92F + 0.08F * grain);
        return (blotch > 0.15F ? Vector3f(245, 200, 60) : Vector3f(205, 50, 45)) * (0.9F + 0.1F * grain);
    }

    /// The dance at one instant, in a world with z up: it turns, steps, and swings every limb.
    [[nodiscard]] Pose dance(double seconds) const {
        Pose pose = body_.relaxed();
        for (int d = 6; d < Human::dof; ++d) {
            const double rate = 3.5 + 1.5 * hash_noise(seed_, d, 1);
            pose[d] +=
                std::min(0.5 * body_.rules[d].spread, 0.12) * std::sin(rate * seconds + pi * hash_noise(seed_, d, 2));
        }
        const auto swing = [&](int joint, Axis axis, double degrees) {
            pose[detail::dof_about(Human::joints[joint], axis)] += radians(degrees);
        };
        for (const auto [shoulder, side] : detail::both_sides("shoulder")) {
            swing(shoulder, Axis::z, side * (45 + 35 * std::sin(2.3 * seconds + side)));
            swing(shoulder, Axis::y, -side * (20 + 25 * std::sin(3.1 * seconds + 2 * side)));
            swing(shoulder + 1, Axis::y, -side * (30 + 30 * std::sin(2.7 * seconds - side)));
        }
        for (const auto [hip, side] : detail::both_sides("hip")) {
            const double lift = std::pow(std::max(0.0, side * std::sin(3 * seconds)), 2);
            swing(hip, Axis::x, -6 - 40 * lift);
            swing(hip, Axis::z, side * (7 + 8 * lift));
            swing(hip + 1, Axis::x, 10 + 55 * lift);
        }
        const Matrix3d heading = rotation_matrix<double>((1.7 * seed_ + 1.4 * seconds) * Vector3d::UnitZ()) *
                                 rotation_between(Vector3d::UnitY(), Vector3d::UnitZ());
        const Vector3d underfoot(0.25 * std::sin(1.3 * seconds), 0.2 * std::cos(0.9 * seconds), 0);
        pose.head<3>() = underfoot + heading * body_.joints[0] - body_.joints[0];
        pose.segment<3>(3) = rotation_vector(heading);
        return pose;
    }

private:
    int seed_;
    Body<Human> body_;
    std::vector<Vector3f> pattern_;
};

}  // namespace perfcap::synthetic
