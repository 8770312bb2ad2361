// The ratio of two images' Gaussian means, which is what a least-squares step and a correlation both come to.
// A wide window changes slowly, so it is taken over cells of two by two pixels and interpolated between them.
#pragma once

#include <perfcap/match/halvings.hpp>

namespace perfcap::detail {

/// Calls `visit(y, row)` with each row of mean(`above`) / (mean(`below`) + `floor`), for a window of `sigma` pixels.
template <Executor Exec, std::invocable<int, const float*> Visit>
void for_each_window_ratio(const Image<float>& above, const Image<float>& below, float sigma, float floor,
                           const Exec& executor, const Visit& visit) {
    constexpr float least_halved_sigma = 2;
    const bool halved = sigma >= least_halved_sigma;
    std::array<Image<float>, 2> means;
    executor.for_each(2, [&](int i) {
        const Image<float>& image = i == 0 ? above : below;
        // The cells and the interpolation have a variance of one square pixel between them.
        means[i] = halved ? gaussian_blur(cell_means(image, executor), std::sqrt(sigma * sigma - 1) / 2, executor)
                          : gaussian_blur(image, sigma, executor);
    });
    Image<float>& ratio = means[0];
    for_each_row(executor, ratio.height(), [&](int y) {
        std::transform(ratio.row(y), ratio.row(y) + ratio.width(), means[1].row(y), ratio.row(y),
                       [floor](float a, float b) { return a / (b + floor); });
        if (!halved) visit(y, ratio.row(y));
    });
    if (halved) for_each_doubled_row(ratio, above.height(), executor, visit);
}

}  // namespace perfcap::detail
