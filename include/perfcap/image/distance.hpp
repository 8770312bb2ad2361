// Exact Euclidean distance fields of masks, by lower envelopes of parabolas (Felzenszwalb and Huttenlocher).
#pragma once

#include <cmath>
#include <perfcap/image/image.hpp>
#include <vector>

namespace perfcap {

namespace detail {

/// Replaces each `row[x]` by the least `row[k]`^2 + (x - k)^2.
inline void lower_envelope(std::span<float> row) {
    struct Parabola {
        float apex;
        float height;
        float from;
    };
    std::vector<Parabola> hull;
    for (std::size_t k = 0; k < row.size(); ++k) {
        Parabola next{static_cast<float>(k), row[k] * row[k], -1};
        for (; !hull.empty(); hull.pop_back()) {
            const Parabola& last = hull.back();
            next.from = ((next.height - last.height) / (next.apex - last.apex) + next.apex + last.apex) / 2;
            if (next.from > last.from) break;
        }
        hull.push_back(next);
    }
    auto lowest = hull.begin();
    for (std::size_t k = 0; k < row.size(); ++k) {
        const auto x = static_cast<float>(k);
        while (lowest + 1 != hull.end() && lowest[1].from < x) ++lowest;
        row[k] = lowest->height + (x - lowest->apex) * (x - lowest->apex);
    }
}

[[nodiscard]] inline Image<float> squared_distance(MaskView mask, bool to_subject) {
    Image<float> field(mask.width, mask.height, static_cast<float>(mask.width + mask.height));
    for (int y = 0; y < mask.height; ++y) {
        for (int x = 0; x < mask.width; ++x)
            field(x, y) = (mask(x, y) != 0) == to_subject ? 0 : field(x, std::max(y - 1, 0)) + 1;
    }
    for (int y = mask.height - 2; y >= 0; --y) {
        for (int x = 0; x < mask.width; ++x) field(x, y) = std::min(field(x, y), field(x, y + 1) + 1);
    }
    for (int y = 0; y < mask.height; ++y) lower_envelope({field.row(y), static_cast<std::size_t>(mask.width)});
    return field;
}

}  // namespace detail

/// Each pixel's distance to the outline, which runs between pixels; negative on the subject.
[[nodiscard]] inline Image<float> signed_distance(MaskView mask) {
    Image<float> field = detail::squared_distance(mask, true);
    const Image<float> inside = detail::squared_distance(mask, false);
    for (std::size_t i = 0; i < field.pixels().size(); ++i) {
        float& value = field.pixels()[i];
        value = value > 0 ? std::sqrt(value) - 0.5F : 0.5F - std::sqrt(inside.pixels()[i]);
    }
    return field;
}

}  // namespace perfcap
