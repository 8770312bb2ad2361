// Matches descriptors to their nearest neighbours, and keeps those that are clearly nearer than the next.
#pragma once

#include <perfcap/core/executor.hpp>
#include <perfcap/match/sift_descriptor.hpp>

namespace perfcap {

struct FeatureMatch {
    int from = 0;
    int to = 0;

    friend bool operator==(const FeatureMatch&, const FeatureMatch&) = default;
};

namespace detail {

/// The two largest dot products that one descriptor has met, in each lane. Between unit vectors they are the nearest.
struct TwoNearest {
    Floats best = Floats(-1);
    Floats second = Floats(-1);
    Floats index = Floats(0);

    void offer(const Floats& dots, const Floats& indices) {
        second = xsimd::max(second, xsimd::min(best, dots));
        index = xsimd::select(dots > best, indices, index);
        best = xsimd::max(best, dots);
    }

    /// The nearest, or -1 if it is not under `ratio` of the next one's distance.
    [[nodiscard]] int verdict(float ratio) const {
        std::array<float, 2 * std::size_t{float_lanes}> dots{};
        std::array<float, float_lanes> indices{};
        best.store_unaligned(dots.data());
        second.store_unaligned(&dots[float_lanes]);
        index.store_unaligned(indices.data());
        const auto lane = std::max_element(dots.begin(), dots.begin() + float_lanes) - dots.begin();
        const float nearest = std::exchange(dots[lane], -1.F);
        return 1 - nearest < ratio * ratio * (1 - std::ranges::max(dots)) ? static_cast<int>(indices[lane]) : -1;
    }
};

/// Four descriptors against two batches of others, which `panel` holds bin by bin: eight sums stay in registers.
inline void compare_block(const std::array<const float*, 4>& four, const float* panel, int first, TwoNearest* nearest) {
    std::array<Floats, 8> dots;
    dots.fill(Floats(0));
    for (int bin = 0; bin < 128; ++bin, panel += 2L * float_lanes) {
        const auto add = [&, left = load(panel), right = load(panel + float_lanes)](int k) {
            const Floats value(four[k][bin]);
            dots[k] = xsimd::fma(value, left, dots[k]);
            dots[k + 4] = xsimd::fma(value, right, dots[k + 4]);
        };
        add(0), add(1), add(2), add(3);
    }
    const std::array<Floats, 8> sums{dots[0], dots[1], dots[2], dots[3], dots[4], dots[5], dots[6], dots[7]};
    for (int k = 0; k < 8; ++k)
        nearest[k % 4].offer(sums[k], lane_numbers() + static_cast<float>(first + (k < 4 ? 0 : float_lanes)));
}

}  // namespace detail

/// For each of `from`, the nearest of `to`, if its distance is under `ratio` of the second nearest's.
template <Executor Exec = Serial>
[[nodiscard]] std::vector<FeatureMatch> ratio_match(std::span<const Descriptor> from, std::span<const Descriptor> to,
                                                    float ratio = 0.8F, const Exec& executor = Exec()) {
    constexpr int width = 2 * detail::float_lanes;
    constexpr int group = 64;
    if (to.size() < 2) return {};
    std::vector<float> panels((to.size() + width - 1) / width * width * 128);
    for (std::size_t j = 0; j < to.size(); ++j) {
        for (std::size_t bin = 0; bin < 128; ++bin) panels[(j / width * 128 + bin) * width + j % width] = to[j][bin];
    }
    std::vector<FeatureMatch> matches(from.size());
    executor.for_each((count_of(from) + group - 1) / group, [&](int g) {
        const int count = std::min(group, count_of(from) - g * group);
        const auto row = [&](int i) { return from[g * group + std::min(i, count - 1)].data(); };
        std::array<detail::TwoNearest, group> nearest;
        for (int first = 0; first < count_of(to); first += width) {
            for (int i = 0; i < count; i += 4)
                detail::compare_block({row(i), row(i + 1), row(i + 2), row(i + 3)}, &panels[first * 128L], first,
                                      &nearest[i]);
        }
        for (int i = 0; i < count; ++i) matches[g * group + i] = {g * group + i, nearest[i].verdict(ratio)};
    });
    std::erase_if(matches, [](FeatureMatch match) { return match.to < 0; });
    return matches;
}

}  // namespace perfcap
