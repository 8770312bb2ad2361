// Radial kernels: weights that fall from 1 with distance.
#pragma once

#include <cmath>
#include <concepts>

namespace perfcap {

/// `value(0)` is 1 and `value` never rises. From `support()` on it is zero, or at most 1.2 % for a kernel
/// without an end. `derivative` is with respect to the distance, which is never negative.
template <class K>
concept Kernel = requires(const K kernel, double distance) {
    { K::with_support(distance) } -> std::same_as<K>;
    { kernel.value(distance) } -> std::convertible_to<double>;
    { kernel.derivative(distance) } -> std::convertible_to<double>;
    { kernel.support() } -> std::convertible_to<double>;
};

/// exp(-r^2 / 2 sigma^2), with its support taken as three sigma.
struct Gaussian {
    double sigma = 1;

    [[nodiscard]] static Gaussian with_support(double support) { return {support / 3}; }
    [[nodiscard]] double support() const { return 3 * sigma; }

    template <std::floating_point T>
    [[nodiscard]] T value(T distance) const {
        const T x = distance / static_cast<T>(sigma);
        return std::exp(-x * x / 2);
    }

    template <std::floating_point T>
    [[nodiscard]] T derivative(T distance) const {
        return -distance / static_cast<T>(sigma * sigma) * value(distance);
    }
};

/// (1 - x)^4 (4x + 1) with x = r / radius, and exactly 0 for x >= 1.
struct Wendland {
    double radius = 1;

    [[nodiscard]] static Wendland with_support(double support) { return {support}; }
    [[nodiscard]] double support() const { return radius; }

    template <std::floating_point T>
    [[nodiscard]] T value(T distance) const {
        const T x = distance / static_cast<T>(radius);
        const T rest = 1 - x;
        return x < 1 ? rest * rest * rest * rest * (4 * x + 1) : 0;
    }

    template <std::floating_point T>
    [[nodiscard]] T derivative(T distance) const {
        const T x = distance / static_cast<T>(radius);
        const T rest = 1 - x;
        return x < 1 ? -20 * x * rest * rest * rest / static_cast<T>(radius) : 0;
    }
};

}  // namespace perfcap
