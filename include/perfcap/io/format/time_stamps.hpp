// The rate behind a list of time stamps or frame numbers.
#pragma once

#include <numeric>
#include <perfcap/core/geometry.hpp>
#include <span>

namespace perfcap::io::detail {

/// The mean of the steps that are about the median one, which neither gaps nor rounding spoil.
[[nodiscard]] inline double usual_step(std::span<const double> times) {
    std::vector<double> steps;
    for (std::size_t i = 1; i < times.size(); ++i) steps.push_back(times[i] - times[i - 1]);
    if (steps.empty()) return 1;
    std::ranges::sort(steps);
    const double middle = steps[(steps.size() - 1) / 2];
    std::erase_if(steps, [&](double step) { return std::abs(step - middle) > 0.45 * middle; });
    return std::accumulate(steps.begin(), steps.end(), 0.0) / count_of(steps);
}

}  // namespace perfcap::io::detail
