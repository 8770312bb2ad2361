// A search through a whole range of disparities by normalised cross-correlation. The costs may be summed along eight
// paths that pay for each change of disparity (Hirschmueller), which carries good matches across plain regions.
#pragma once

#include <perfcap/match/disparity.hpp>

namespace perfcap {

struct DisparityRange {
    int least = 0;
    int most = 0;
};

struct SemiGlobalOptions {
    /// Contrast under this many grey levels is taken as noise.
    float noise = 1;
    /// A cost is 64 (1 - correlation). These are the costs of a step of one pixel, and of a jump; 0 for no paths.
    int step_cost = 32;
    int jump_cost = 140;
    /// A jump costs half as much across an edge of this many grey levels.
    float edge_contrast = 6;
    /// The cost of each grey level of difference, once the images' gains are matched, and its limit.
    float level_cost = 2;
    float most_level_cost = 24;
};

namespace detail {

/// Holds one value for each pixel and disparity, with a pixel's side by side.
class SemiGlobalSearch {
public:
    template <Executor Exec>
    SemiGlobalSearch(const Image<float>& left, const Image<float>& right, DisparityRange range,
                     const SemiGlobalOptions& options, const Exec& executor)
        : left_(&left),
          options_(options),
          width_(left.width()),
          least_(range.least),
          depth_((range.most - range.least + 16) / 16 * 16),
          costs_(left.pixels().size() * depth_) {
        executor.for_each(left.height(), [&](int y) { correlate_row(right, y); });
        executor.for_each(2, [&](int half) { aggregate(half == 0 ? 1 : -1, sums_[half]); });
    }

    /// With the uniqueness check: the right image's pixel must choose the left one in return.
    template <Executor Exec>
    [[nodiscard]] DisparityMap winners(const Exec& executor) const {
        DisparityMap map{{width_, left_->height()}, {width_, left_->height()}};
        executor.for_each(left_->height(), [&](int y) { choose_row(y, map); });
        return map;
    }

private:
    using Sum = std::int16_t;

    [[nodiscard]] std::size_t cell(int x, int y) const { return (std::size_t{1} * y * width_ + x) * depth_; }

    /// The 3 x 3 patch around a pixel, with zero mean and nearly unit length, and then its mean.
    [[nodiscard]] Eigen::Array<float, 10, 1> patch(const Image<float>& image, int x, int y) const {
        Eigen::Array<float, 10, 1> values;
        for (int k = 0; k < 9; ++k)
            values[k] =
                image(std::clamp(x + k % 3 - 1, 0, width_ - 1), std::clamp(y + k / 3 - 1, 0, image.height() - 1));
        values[9] = values[4];
        values.head<9>() -= values.head<9>().mean();
        values.head<9>() /= std::sqrt(values.head<9>().square().sum() + 9 * options_.noise * options_.noise + 1e-9F);
        return values;
    }

    void correlate_row(const Image<float>& right, int y) {
        // The right row is stored backwards, so that a pixel's disparities are side by side in it too.
        const int length = width_ + depth_;
        std::vector<float> theirs(std::size_t{11} * length);
        for (int i = 0; i < length; ++i) {
            const int x = width_ - 1 - least_ - i;
            if (x < 0 || x >= width_) continue;
            const auto values = patch(right, x, y);
            for (int k = 0; k < 10; ++k) theirs[k * length + i] = values[k];
            theirs[10 * length + i] = 1;
        }
        // A match outside the image costs about as much as a wrong one; less would draw plain regions out there.
        const float unseen = 60 + options_.most_level_cost / 2;
        std::vector<float> row(depth_);
        for (int x = 0; x < width_; ++x) {
            const auto ours = patch(*left_, x, y);
            for (int d = 0; d < depth_; d += float_lanes) {
                const float* from = &theirs[width_ - 1 - x + d];
                Floats cost(1);
                for (int k = 0; k < 9; ++k) cost -= ours[k] * load(from + k * length);
                const Floats level = xsimd::abs(load(from + 9 * length) - ours[9]) * options_.level_cost;
                cost = 64.F * xsimd::min(cost, Floats(1)) + xsimd::min(level, Floats(options_.most_level_cost));
                (unseen + load(from + 10 * length) * (cost - unseen)).store_unaligned(&row[d]);
            }
            std::ranges::transform(row, &costs_[cell(x, y)],
                                   [](float cost) { return static_cast<std::uint8_t>(cost); });
        }
    }

    /// One step along a path. Its costs have a guard before and after them, and then their least.
    void extend(const Sum* before, Sum* after, const std::uint8_t* costs, Sum* sums, float contrast) const {
        const auto step = static_cast<Sum>(options_.step_cost);
        const int depth = depth_;
        const Sum least = before[depth + 2];
        const auto jump =
            static_cast<Sum>(least + std::max<int>(step, static_cast<int>(static_cast<float>(options_.jump_cost) /
                                                                          (1 + contrast / options_.edge_contrast))));
        constexpr int lanes = 16;
        Sum lowest = INT16_MAX;
        for (int first = 0; first < depth; first += lanes) {
            // A block of fixed size on the stack is vectorised without any checks for overlap.
            std::array<Sum, lanes> block{};
            for (int i = 0, d = first; i < lanes; ++i, ++d) {
                const auto near = static_cast<Sum>(std::min(before[d], before[d + 2]) + step);
                block[i] = static_cast<Sum>(costs[d] + std::min(std::min(before[d + 1], jump), near) - least);
            }
            for (int i = 0; i < lanes; ++i) sums[first + i] = static_cast<Sum>(sums[first + i] + block[i]);
            std::ranges::copy(block, after + first + 1);
        }
        for (int d = 1; d <= depth; ++d) lowest = std::min(lowest, after[d]);
        after[depth + 2] = lowest;
    }

    /// The four paths that run down the image if `way` is 1, and up it if -1.
    void aggregate(int way, std::vector<Sum>& sums) const {
        if (options_.jump_cost == 0) {
            sums.assign(costs_.begin(), costs_.end());
            return;
        }
        sums.assign(costs_.size(), 0);
        const int height = left_->height();
        const std::size_t stride = depth_ + 3;
        std::vector<Sum> now(4 * stride * (width_ + 2));
        for (std::size_t i = 0; i < now.size(); i += stride) now[i] = now[i + depth_ + 1] = INT16_MAX / 2;
        std::vector<Sum> last = now;
        for (int row = 0, y = way > 0 ? 0 : height - 1; row < height; ++row, y += way) {
            now.swap(last);
            for (int column = 0, x = way > 0 ? 0 : width_ - 1; column < width_; ++column, x += way) {
                for (int path = 0; path < 4; ++path) {
                    const int u = path == 3 ? x - way : x + path - 1;
                    const int v = path == 3 ? y : y - way;
                    const float contrast = left_->contains(u, v) ? std::abs((*left_)(u, v) - (*left_)(x, y)) : 0;
                    extend(&(path == 3 ? now : last)[(4 * (u + 1) + path) * stride],
                           &now[(4 * (x + 1) + path) * stride], &costs_[cell(x, y)], &sums[cell(x, y)], contrast);
                }
            }
        }
    }

    void choose_row(int y, DisparityMap& map) const {
        // A sum and its disparity share one number, so that the least finds both.
        constexpr int span = 4096;
        std::vector<int> theirs(width_ + depth_, INT32_MAX);
        std::vector<int> ours(width_, INT32_MAX);
        for (int x = 0; x < width_; ++x) {
            const Sum* down = &sums_[0][cell(x, y)];
            const Sum* up = &sums_[1][cell(x, y)];
            int* claims = &theirs[width_ - 1 - x];
            int best = INT32_MAX;
            for (int d = 0, depth = depth_; d < depth; ++d) {
                const int key = (down[d] + up[d]) * span + d;
                best = std::min(best, key);
                claims[d] = std::min(claims[d], key);
            }
            const int d = ours[x] = best % span;
            map.values(x, y) = static_cast<float>(least_ + d);
            if (d == 0 || d == depth_ - 1) continue;
            const int below = down[d - 1] + up[d - 1];
            const int above = down[d + 1] + up[d + 1];
            const int rise = std::max(below, above) - best / span;
            map.values(x, y) += static_cast<float>(below - above) / static_cast<float>(2 * rise + 1);
        }
        for (int x = 0; x < width_; ++x)
            map.valid(x, y) = std::abs(theirs[width_ - 1 - x + ours[x]] % span - ours[x]) <= 1 ? 255 : 0;
    }

    const Image<float>* left_;
    SemiGlobalOptions options_;
    int width_;
    int least_;
    int depth_;
    std::vector<std::uint8_t> costs_;
    std::array<std::vector<Sum>, 2> sums_;
};

}  // namespace detail

/// The images have one size and about one gain, and the range holds fewer than 4000 disparities.
template <Executor Exec = Serial>
[[nodiscard]] DisparityMap search_disparities(const Image<float>& left, const Image<float>& right, DisparityRange range,
                                              const SemiGlobalOptions& options = {}, const Exec& executor = Exec()) {
    return detail::SemiGlobalSearch(left, right, range, options, executor).winners(executor);
}

}  // namespace perfcap
