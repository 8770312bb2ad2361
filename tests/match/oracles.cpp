// The vector code of stereo and flow against plain loops. The sizes are no multiples of a batch.
#include <perfcap/match/dense_flow.hpp>
#include <perfcap/match/lucas_kanade.hpp>
#include <perfcap/match/stereo.hpp>

#include "support/basics.hpp"

namespace match_oracles {

static Image<float> noise(int width, int height, Dice& dice, double low = 0, double high = 255) {
    Image<float> image(width, height);
    for (float& value : image.pixels()) value = static_cast<float>(dice.between(low, high));
    return image;
}

static float clamped(const Image<float>& image, int x, int y) {
    return image(std::clamp(x, 0, image.width() - 1), std::clamp(y, 0, image.height() - 1));
}

/// The largest difference between an image and `plain(x, y)`; NaN if any is.
static double distance(const Image<float>& image, const std::function<double(int, int)>& plain) {
    double worst = 0;
    for (int i = 0; i < count_of(image.pixels()); ++i) {
        const double error = std::abs(image.pixels()[i] - plain(i % image.width(), i / image.width()));
        if (std::isnan(error) || error > worst) worst = error;
    }
    return worst;
}

TEST_CASE("patch codes are the normalised patches") {
    Dice dice;
    const Image<float> image = noise(71, 3, dice, 100, 130);
    detail::PatchCodes codes(71, {.patch = 40, .level = 0.5F, .noise = 2});
    for (int y = 0; y < 3; ++y) {
        codes.encode(image, y);
        for (int x = 0; x < 71; ++x) {
            Eigen::Array<double, 9, 1> patch;
            for (int k = 0; k < 9; ++k) patch[k] = clamped(image, x + k % 3 - 1, y + k / 3 - 1);
            patch -= patch.mean();
            patch *= 40 / std::sqrt(patch.square().sum() + 36);
            const auto code = [&](int k) { return codes.data()[k * detail::padded_length(71) + x]; };
            for (int k = 0; k < 9; ++k) REQUIRE(std::abs(code(k) - 128 - patch[k]) < 0.501);
            REQUIRE(code(9) == static_cast<int>(image(x, y) / 2));
        }
    }
}

/// The semi-global search, one number at a time.
class PlainSearch {
public:
    PlainSearch(const Image<float>& left, const Image<float>& right, DisparityRange range,
                const SemiGlobalOptions& options)
        : left_(left),
          prices_(options),
          least_(range.least),
          depth_(range.most - range.least + 1),
          costs_(left.pixels().size() * depth_),
          totals_(costs_) {
        detail::PatchCodes ours(left.width(), prices_.scales);
        detail::PatchCodes theirs = ours;
        for (int y = 0; y < left.height(); ++y) {
            ours.encode(left, y);
            theirs.encode(right, y);
            for (int i = 0; i < left.width() * depth_; ++i)
                costs_[cell(0, y) + i] = cost(ours, theirs, i / depth_, i / depth_ - least_ - i % depth_);
        }
        for (int path = 0; path < 6; ++path) add_path(path % 3 - 1, path < 3 ? 1 : -1);
    }

    /// The best disparity, less the least, of a pixel of the left image or of the right.
    [[nodiscard]] int winner(int x, int y, bool right) const {
        std::vector<int> totals(depth_, 255);
        for (int d = 0; d < depth_; ++d) {
            const int column = right ? x + least_ + d : x;
            if (left_.contains(column, y)) totals[d] = std::min(totals_[cell(column, y) + d], 255);
        }
        return static_cast<int>(std::ranges::min_element(totals) - totals.begin());
    }

private:
    [[nodiscard]] int cell(int x, int y) const { return (y * left_.width() + x) * depth_; }

    [[nodiscard]] int cost(const detail::PatchCodes& ours, const detail::PatchCodes& theirs, int x, int match) const {
        if (!left_.contains(match, 0)) return prices_.unseen;
        const int stride = detail::padded_length(left_.width());
        const auto more = [&](int k) { return ours.data()[k * stride + x] - theirs.data()[k * stride + match]; };
        int patch = 0;
        for (int k = 0; k < 9; ++k) patch += std::max(more(k), 0);
        return std::min<int>(patch, prices_.most_patch) + std::min<int>(std::abs(more(9)), prices_.most_level);
    }

    void add_path(int across, int way) {
        std::vector<int> path = costs_;
        for (int i = 0; i < count_of(left_.pixels()); ++i) {
            const int x = i % left_.width();
            const int y = way > 0 ? i / left_.width() : left_.height() - 1 - i / left_.width();
            if (!left_.contains(x + across, y - way)) continue;
            const std::span<const int> before(&path[cell(x + across, y - way)], depth_);
            const int least = std::ranges::min(before);
            const int jump = least + prices_.jump_between(left_(x, y), left_(x + across, y - way));
            for (int d = 0; d < depth_; ++d) {
                const int near = std::min(before[std::max(d - 1, 0)], before[std::min(d + 1, depth_ - 1)]);
                path[cell(x, y) + d] += std::min({before[d], near + prices_.step, jump}) - least;
            }
        }
        std::ranges::transform(totals_, path, totals_.begin(), std::plus());
    }

    Image<float> left_;
    detail::ByteCosts prices_;
    int least_;
    int depth_;
    std::vector<int> costs_;
    std::vector<int> totals_;
};

TEST_CASE("the semi-global search chooses what the plain one does") {
    Dice dice;
    for (const auto& [width, range, options] :
         {std::tuple(75, DisparityRange{-4, 17}, SemiGlobalOptions{}),
          std::tuple(64, DisparityRange{-280, 90},
                     SemiGlobalOptions{.step_cost = 90, .jump_cost = 900, .level_cost = 9}),
          std::tuple(9, DisparityRange{3, 3}, SemiGlobalOptions{}),
          std::tuple(33, DisparityRange{0, 9}, SemiGlobalOptions{.jump_cost = 0})}) {
        const Image<float> right = noise(width, 7, dice, 90, 130);
        Image<float> left = noise(width, 7, dice, -9, 9);
        for (int i = 0; i < width * 7; ++i)
            left.pixels()[i] += clamped(right, i % width - 3 - i % width / 20, i / width);
        const DisparityMap map = search_disparities(left, right, range, options, ThreadPool(2));
        const PlainSearch plain(left, right, range, options);
        for (int i = 0; i < width * 7; ++i) {
            const int best = plain.winner(i % width, i / width, false);
            const int match = i % width - range.least - best;
            const bool unique = right.contains(match, 0) && std::abs(plain.winner(match, i / width, true) - best) <= 1;
            REQUIRE(std::abs(map.values.pixels()[i] - static_cast<float>(range.least + best)) < 0.5F);
            REQUIRE((map.valid.pixels()[i] != 0) == unique);
        }
    }
}

TEST_CASE("batches of cubic samples equal single ones, for smooth warps and wild ones") {
    Dice dice;
    for (const int width : {1, 5, 16, 17, 53}) {
        for (const double reach : {0.7, 3.0, 80.0}) {
            const Image<float> image = noise(width, 21, dice);
            const Image<float> u = noise(width, 21, dice, -reach, reach);
            const Image<float> v = noise(width, 21, dice, -reach, reach);
            CHECK(distance(detail::warped_by(image, u, v), [&](int x, int y) {
                      return sample_cubic(image.view(), position(x, y) + Vector2f(u(x, y), v(x, y)));
                  }) < 0.01);
        }
    }
}

TEST_CASE("a warped row is the Catmull-Rom spline") {
    Dice dice;
    for (const int width : {4, 45}) {
        const Image<float> row = noise(width, 1, dice);
        const Image<float> disparities = noise(width, 1, dice, -9, 9);
        Image<float> warped(width, 1);
        detail::RowWarp{width}(row.row(0), disparities.row(0), warped.row(0));
        CHECK(distance(warped, [&](int x, int) {
                  const double at = std::clamp(x - double{disparities(x, 0)}, 1.0, width - 2.001);
                  double sum = 0;
                  for (int k = 0; k < width; ++k) {
                      const double t = std::min(std::abs(at - k), 2.0);
                      sum += row(k, 0) * (t < 1 ? (1.5 * t - 2.5) * t * t + 1 : ((2.5 - 0.5 * t) * t - 4) * t + 2);
                  }
                  return sum;
              }) < 0.01);
    }
}

TEST_CASE("smoothing within surfaces equals the plain sums over pairs") {
    Dice dice;
    Image<float> values = noise(37, 12, dice, 0, 4);
    Image<float> plain = values;
    for (const int across : {1, 0}) {
        const Image<float> before = plain;
        for (int i = 0; i < 37 * 12; ++i) {
            const Eigen::Vector2i at(i % 37, i / 37);
            Vector2f sums(0, 1);
            for (int k = 1; k <= 5; ++k) {
                const Eigen::Vector2i a = at - k * Eigen::Vector2i(across, 1 - across);
                const Eigen::Vector2i b = 2 * at - a;
                if (!before.contains(a.x(), a.y()) || !before.contains(b.x(), b.y())) break;
                const float bend = (before(a.x(), a.y()) + before(b.x(), b.y())) / 2 - before.pixels()[i];
                if (std::abs(bend) < 1) sums += 2 * std::exp(-static_cast<float>(k * k) / 8) * Vector2f(bend, 1);
            }
            plain.pixels()[i] += sums[0] / sums[1];
        }
    }
    Image<float> scratch;
    detail::smooth_within_surfaces(values, 2, 1, scratch, Serial());
    CHECK(distance(values, plain) < 1e-4);
}

TEST_CASE("a window's ratio over cells is close to that over pixels") {
    Dice dice;
    const Image<float> above = noise(45, 39, dice, 0, 1);
    const Image<float> below = noise(45, 39, dice, 1, 2);
    for (const float sigma : {1.F, 4.F}) {
        const Image<float> top = gaussian_blur(above, sigma);
        const Image<float> bottom = gaussian_blur(below, sigma);
        Image<float> ratio(45, 39);
        detail::for_each_window_ratio(above, below, sigma, 0.5F, Serial(),
                                      [&](int y, const float* row) { std::copy_n(row, 45, ratio.row(y)); });
        const Image<float> inner(ratio.view().crop(10, 10, 25, 19));
        CHECK(distance(inner, [&](int x, int y) { return top(x + 10, y + 10) / (bottom(x + 10, y + 10) + 0.5); }) <
              0.003);
    }
}

TEST_CASE("two pixels share a surface's label if a chain of small steps joins them") {
    Dice dice;
    DisparityMap map{noise(23, 9, dice, 0, 4), {23, 9}};
    for (std::uint8_t& valid : map.valid.pixels()) valid = dice.below(6) == 0 ? 0 : 255;
    detail::Partition plain(23 * 9);
    for (int i = 0; i < 23 * 9; ++i) {
        for (const int k : {i % 23 > 0 ? i - 1 : i, i >= 23 ? i - 23 : i}) {
            if (map.valid.pixels()[i] != 0 && map.valid.pixels()[k] != 0 &&
                std::abs(map.values.pixels()[i] - map.values.pixels()[k]) <= 1)
                plain.join(i, k);
        }
    }
    const Image<int> labels = label_surfaces(map, 1);
    for (int i = 0; i < 23 * 9; ++i) {
        REQUIRE((labels.pixels()[i] < 0) == (map.valid.pixels()[i] == 0));
        for (int k = 0; k < i && labels.pixels()[i] >= 0; ++k)
            REQUIRE((labels.pixels()[i] == labels.pixels()[k]) == (plain.leader(i) == plain.leader(k)));
    }
}

/// Two steps from no shift, at one level.
static Flow plain_lucas_kanade(const FlowPair& pair, int x, int y, const LucasKanadeOptions& options) {
    const int side = 2 * options.radius + 1;
    const Gaussian kernel = Gaussian::with_support(1.8 * options.radius);
    const double noise = options.noise * options.noise;
    const Image<float>& from = pair.from[0];
    Flow flow;
    for (int step = 0; step < 2; ++step) {
        Eigen::Matrix4d moments = Eigen::Matrix4d::Zero();
        double total = 0;
        for (int i = 0; i < side * side; ++i) {
            const int u = x + i % side - options.radius;
            const int v = y + i / side - options.radius;
            const double weight = kernel.value(std::hypot(u - x, v - y));
            const Eigen::Vector4d term((clamped(from, u + 1, v) - clamped(from, u - 1, v)) / 2,
                                       (clamped(from, u, v + 1) - clamped(from, u, v - 1)) / 2,
                                       sample(pair.to[0].view(), position(u, v) + flow.shift) - clamped(from, u, v), 1);
            moments += weight * std::pow(clamped(pair.valid[0], u, v), 2) * term * term.transpose();
            total += weight;
        }
        const double coverage = moments(3, 3) / total;
        moments = ((moments - moments.col(3) * moments.row(3) / moments(3, 3)) / moments(3, 3)).eval();
        const Eigen::Matrix2d structure = moments.topLeftCorner<2, 2>();
        flow.shift -= ((structure + 0.2 * noise * Eigen::Matrix2d::Identity()).inverse() * moments.col(2).head<2>())
                          .cast<float>();
        flow.information = (structure * coverage / (moments(2, 2) + noise)).cast<float>();
    }
    return flow;
}

TEST_CASE("Lucas-Kanade takes the plain steps, also across the border") {
    Dice dice;
    const Image<float> from = gaussian_blur(noise(50, 40, dice), 1.5F);
    const FlowPair pair{
        {from}, {noise(50, 40, dice, 0.6, 1)}, {detail::warped_by(from, {50, 40, 0.6F}, {50, 40, -0.4F})}};
    for (const int radius : {3, 7, 10}) {
        const LucasKanadeOptions options{.radius = radius, .levels = 1, .max_iterations = 2, .tolerance = 0};
        LucasKanade<> tracker(options);
        for (const auto& [x, y] : {std::pair(14, 20), std::pair(0, 1), std::pair(48, 39), std::pair(-30, 70)}) {
            const Flow flow = tracker.at(pair, position(x, y)).value();
            const Flow plain = plain_lucas_kanade(pair, x, y, options);
            CHECK((flow.shift - plain.shift).norm() < 1e-3);
            CHECK((flow.information - plain.information).norm() <= 2e-3 * plain.information.norm());
        }
    }
}

}  // namespace match_oracles
