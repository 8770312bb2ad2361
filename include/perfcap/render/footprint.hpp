// A pixel's footprint: the places in it that stand for its area.
#pragma once

#include <array>
#include <concepts>

namespace perfcap {

/// A place in a pixel, from its centre, and its share of the integral.
struct PixelTap {
    float x = 0;
    float y = 0;
    double weight = 0;
};

template <class F>
concept Footprint = std::same_as<typename decltype(F::taps)::value_type, PixelTap>;

struct CentreTap {
    static constexpr std::array taps{PixelTap{0, 0, 1}};
};

/// Four taps on a turned grid, no two in one row or column.
struct FourTaps {
    static constexpr std::array taps{PixelTap{-0.375F, -0.125F, 0.25}, PixelTap{0.375F, 0.125F, 0.25},
                                     PixelTap{0.125F, -0.375F, 0.25}, PixelTap{-0.125F, 0.375F, 0.25}};
};

}  // namespace perfcap
