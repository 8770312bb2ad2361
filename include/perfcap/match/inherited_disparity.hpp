// A disparity map carried down to images of twice its size, with its depth edges matched again.
#pragma once

#include <perfcap/match/disparity.hpp>

namespace perfcap::detail {

/// The normalised cross-correlation of 5 x 5 pixels.
[[nodiscard]] inline float correlation_at(const Image<float>& left, const Image<float>& right, int x, int y,
                                          float disparity) {
    const int match = x - static_cast<int>(std::lrint(disparity));
    if (!left.contains(std::min(x, match) - 2, y - 2) || !left.contains(std::max(x, match) + 2, y + 2)) return 0;
    Vector3f sums = Vector3f::Zero();
    for (int v = y - 2; v <= y + 2; ++v) {
        for (int k = -2; k <= 2; ++k) {
            const float a = left(x + k, v);
            const float b = right(match + k, v);
            sums += Vector3f(a * b, a * a, b * b);
        }
    }
    return sums[0] / std::sqrt((sums[1] + 10) * (sums[2] + 10));
}

/// What one row of a level takes from the level above it.
class InheritedRow {
public:
    /// Disparities that differ by more than this lie across a depth edge.
    static constexpr float edge = 2;

    explicit InheritedRow(const Image<float>& coarse) : coarse_(&coarse) {
        for (std::vector<float>& line : lines_) line.resize(coarse.width() + 3);
        for (std::vector<float>* line : {&means, &least, &most}) line->resize(2 * coarse.width());
    }

    void read(int y) {
        const std::ptrdiff_t width = coarse_->width();
        const std::array rows{y / 2, (y + 1) / 2, y / 2 - 1, y / 2 + 2};
        for (int k = 0; k < 4; ++k) {
            const float* row = coarse_->row(std::clamp(rows[k], 0, coarse_->height() - 1));
            std::transform(row, row + width, &lines_[k][1], [](float value) { return 2 * value; });
            lines_[k][0] = lines_[k][1];
            lines_[k][width + 1] = lines_[k][width + 2] = lines_[k][width];
        }
        const float* own = &lines_[0][1];
        const float* next = &lines_[1][1];
        for (std::ptrdiff_t x = 0; x < width; ++x) {
            means[2 * x] = (own[x] + next[x]) / 2;
            means[2 * x + 1] = (own[x] + next[x] + (own[x + 1] + next[x + 1])) / 4;
        }
        extremes(least.data(), [](float a, float b) { return std::min(a, b); });
        extremes(most.data(), [](float a, float b) { return std::max(a, b); });
    }

    /// The disparities of the four coarse pixels around a pixel; the first is the one that it lies in.
    [[nodiscard]] Eigen::Array4f nearby(int x) const {
        return {lines_[0][1 + x / 2], lines_[0][1 + (x + 1) / 2], lines_[1][1 + x / 2], lines_[1][1 + (x + 1) / 2]};
    }

    /// For each pixel: the mean of those four, and the extremes of them and of four more that lie further off.
    std::vector<float> means, least, most;

private:
    template <std::invocable<float, float> Pick>
    void extremes(float* target, Pick pick) const {
        const float* own = &lines_[0][1];
        const float* next = &lines_[1][1];
        const float* above = &lines_[2][1];
        const float* below = &lines_[3][1];
        for (std::ptrdiff_t x = 0, width = coarse_->width(); x < width; ++x) {
            const float even =
                pick(pick(pick(own[x], next[x]), pick(own[x - 1], own[x + 2])), pick(above[x], below[x]));
            const float odd = pick(even, pick(own[x + 1], next[x + 1]));
            target[2 * x] = even;
            target[2 * x + 1] = odd;
        }
    }

    const Image<float>* coarse_;
    std::array<std::vector<float>, 4> lines_;
};

/// At a depth edge, a pixel takes whichever coarse neighbour's disparity matches best, and elsewhere their mean.
template <Executor Exec>
[[nodiscard]] DisparityMap inherit(const DisparityMap& coarse, const Image<float>& left, const Image<float>& right,
                                   const Exec& executor) {
    constexpr float edge = InheritedRow::edge;
    const int width = left.width();
    DisparityMap map{unset_image(width, left.height()), unset_image<std::uint8_t>(width, left.height())};
    const auto best_match = [&](const InheritedRow& row, int x, int y) {
        const Eigen::Array4f nearby = row.nearby(x);
        float value = nearby.maxCoeff() - nearby.minCoeff() > edge ? nearby[0] : row.means[x];
        float best = correlation_at(left, right, x, y, nearby[0]) + 0.15F;
        for (const float candidate : {row.least[x], row.most[x]}) {
            const float score =
                std::abs(candidate - nearby[0]) > edge ? correlation_at(left, right, x, y, candidate) : -1;
            if (score > best) std::tie(best, value) = std::pair(score, candidate);
        }
        return value;
    };
    for_each_piece(executor, left.height(), band_rows, [&](int begin, int end) {
        InheritedRow row(coarse.values);
        for (int y = begin; y < end; ++y) {
            row.read(y);
            float* values = map.values.row(y);
            std::uint8_t* valid = map.valid.row(y);
            const std::uint8_t* above = coarse.valid.row(y / 2);
            for (std::ptrdiff_t x = 0, pairs = width / 2; x < pairs; ++x) valid[2 * x] = valid[2 * x + 1] = above[x];
            valid[width - 1] = above[(width - 1) / 2];
            std::copy_n(row.means.begin(), width, values);
            for (int x = 0; x < width; ++x) {
                if (row.most[x] - row.least[x] >= 3 * edge && valid[x] != 0) values[x] = best_match(row, x, y);
            }
        }
    });
    return map;
}

}  // namespace perfcap::detail
