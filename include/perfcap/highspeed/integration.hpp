// Patch integration (Wu et al., equation 2): the integral over a pixel's area and an exposure's time, as a table of
// samples that is composed at compile time from a schedule, a quadrature in time and a footprint in the pixel.
#pragma once

#include <boost/hana/cartesian_product.hpp>
#include <boost/hana/fuse.hpp>
#include <boost/hana/integral_constant.hpp>
#include <boost/hana/range.hpp>
#include <boost/hana/transform.hpp>
#include <boost/hana/tuple.hpp>
#include <boost/hana/unpack.hpp>
#include <perfcap/camera/schedule.hpp>
#include <perfcap/core/geometry.hpp>
#include <perfcap/render/footprint.hpp>

namespace perfcap {

/// The stretch of an exposure from `begin` to `end`, in shares of it, and its share of the integral.
struct TimeSlice {
    double begin = 0;
    double end = 0;
    double weight = 0;
};

template <class Q>
concept TimeQuadrature = std::same_as<typename decltype(Q::slices)::value_type, TimeSlice>;

/// Equal slices. A footprint's taps are spread over each, so every sample has an instant of its own.
template <int Slices>
    requires(Slices > 0)
struct Midpoint {
    static constexpr auto slices = [] {
        std::array<TimeSlice, Slices> all{};
        for (int i = 0; i < Slices; ++i) all[i] = {1.0 * i / Slices, (i + 1.0) / Slices, 1.0 / Slices};
        return all;
    }();
};

/// Instants that include both ends of the exposure.
template <int Steps>
    requires(Steps > 0)
struct Trapezoid {
    static constexpr auto slices = [] {
        std::array<TimeSlice, Steps + 1> all{};
        for (int i = 0; i <= Steps; ++i)
            all[i] = {1.0 * i / Steps, 1.0 * i / Steps, (i % Steps == 0 ? 0.5 : 1.0) / Steps};
        return all;
    }();
};

struct BlurSample {
    /// As a share of the exposure.
    double phase = 0;
    PixelTap tap;
};

template <Schedule S, TimeQuadrature Q = Midpoint<5>, Footprint F = FourTaps>
struct PatchIntegration {
    S schedule;

    /// Each slice with each tap. The taps' weights sum to 1.
    static constexpr auto samples = [] {
        namespace hana = boost::hana;
        constexpr auto indices = [](auto count) { return hana::to_tuple(hana::make_range(hana::size_c<0>, count)); };
        constexpr auto pairs = hana::cartesian_product(
            hana::make_tuple(indices(hana::size_c<Q::slices.size()>), indices(hana::size_c<F::taps.size()>)));
        constexpr auto sample = hana::fuse([](std::size_t slice, std::size_t tap) {
            const auto [begin, end, weight] = Q::slices[slice];
            const double within = (static_cast<double>(tap) + 0.5) / F::taps.size();
            return BlurSample{begin + within * (end - begin),
                              {F::taps[tap].x, F::taps[tap].y, weight * F::taps[tap].weight}};
        });
        return hana::unpack(hana::transform(pairs, sample), [](auto... all) { return std::array{all...}; });
    }();

    [[nodiscard]] constexpr double time(int camera, int cycle, double phase) const {
        return opening(schedule, camera, cycle) + phase * schedule.exposure();
    }
};

template <class I>
concept Integration = Schedule<decltype(I::schedule)> && requires(const I integration) {
    { I::samples[0] } -> std::convertible_to<BlurSample>;
    { integration.time(0, 0, 0.5) } -> std::convertible_to<double>;
};

/// A mesh's vertices at any time.
template <class M>
concept MovingMesh = requires(const M motion) {
    { motion(0.0) } -> std::convertible_to<std::vector<Vector3f>>;
};

}  // namespace perfcap
