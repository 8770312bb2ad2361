// What most tests need: seeded random values, small meshes, and a way to read error messages.
#pragma once

#include <perfcap/core/error.hpp>
#include <perfcap/mesh/isosurface.hpp>

#include <doctest/doctest.h>

#include <random>

using namespace perfcap;
using doctest::Approx;

class Dice {
public:
    explicit Dice(unsigned seed = 1) : engine_(seed) {}

    double between(double low, double high) { return low + (high - low) * static_cast<double>(engine_()) / 0x1p32; }
    int below(int count) { return static_cast<int>(engine_() % count); }

    VectorXd values(Eigen::Index count, double reach = 1) {
        VectorXd result(count);
        for (double& value : result) value = between(-reach, reach);
        return result;
    }

    Vector3d point(double reach = 1) { return values(3, reach); }

    Isometry3d motion() {
        Isometry3d motion = Isometry3d::Identity();
        motion.linear() = rotation_matrix(point(2));
        motion.translation() = point();
        return motion;
    }

private:
    std::mt19937 engine_;
};

inline Mesh ball(float radius, float spacing, const Vector3f& centre = Vector3f::Zero()) {
    const Vector3f reach = Vector3f::Constant(radius + 2 * spacing);
    const auto field = [&](const Vector3f& at) { return (at - centre).norm() - radius; };
    return isosurface(sample_volume(field, {centre - reach, centre + reach}, spacing));
}

inline void check_mentions(const std::string& text, std::initializer_list<std::string> parts) {
    for (const std::string& part : parts)
        CHECK_MESSAGE(text.find(part) != std::string::npos, "'", part, "' is not in: ", text);
}

/// `action` must throw an `Error` that has all of `parts` in its message.
inline void check_refuses(const std::function<void()>& action, std::initializer_list<std::string> parts) {
    std::string message = "(nothing was thrown)";
    try {
        action();
    } catch (const Error& error) {
        message = error.what();
    }
    check_mentions(message, parts);
}
