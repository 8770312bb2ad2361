// Pyramidal Lucas-Kanade flow at single points (Theobalt et al., equation 3): the shift o that minimises
//     sum over the window of W(x) (to(x + o) - from(x) - bias)^2.
// The bias absorbs a change of brightness. The kernel W is multiplied by a map of where `from` is valid.
#pragma once

#include <optional>
#include <perfcap/core/kernel.hpp>
#include <perfcap/core/simd.hpp>
#include <perfcap/image/filter.hpp>
#include <perfcap/image/window.hpp>

namespace perfcap {

struct LucasKanadeOptions {
    /// The window reaches this many pixels from its centre.
    int radius = 7;
    int levels = 3;
    int max_iterations = 6;
    /// Stop on a step shorter than this, in pixels.
    float tolerance = 0.03F;
    /// The images' noise in grey levels. Gradients much weaker than this per pixel move nothing.
    float noise = 1.5F;
    /// The least share of the window that must be valid.
    float least_coverage = 0.3F;
};

struct Flow {
    Vector2f shift = Vector2f::Zero();
    /// The inverse covariance of the shift, in 1/pixel^2, counting the window as a single observation.
    /// It is small along an edge, in plain regions, and where the windows still differ.
    Matrix2<float> information = Matrix2<float>::Zero();
};

/// The images of one flow problem: all of one size, with at least `levels` levels.
struct FlowPair {
    Pyramid from;
    /// From 0 where `from` shows nothing to 1.
    Pyramid valid;
    Pyramid to;
};

/// Holds scratch space, so each thread needs its own.
template <Kernel K = Gaussian>
class LucasKanade {
public:
    explicit LucasKanade(const LucasKanadeOptions& options = {})
        : options_(options),
          side_(2 * options.radius + 1),
          width_(detail::whole_batches(side_)),
          border_(width_ + 2, side_ + 2) {
        const K kernel = K::with_support(1.8 * options.radius);
        Image<float> weights(width_, side_);
        float total = 0;
        for (int y = 0; y < side_; ++y) {
            for (int x = 0; x < side_; ++x) {
                total += weights(x, y) =
                    static_cast<float>(kernel.value(std::hypot(x - options.radius, y - options.radius)));
            }
        }
        for (int x = 0; x < width_; x += detail::float_lanes) {
            for (int y = 0; y < side_; ++y) kernel_.push_back(detail::load(&weights(x, y)) / total);
        }
        cells_.resize(kernel_.size());
    }

    /// Empty where too little of the window is valid, or the point is lost.
    [[nodiscard]] std::optional<Flow> at(const FlowPair& pair, const Vector2f& point) {
        Flow flow;
        for (int level = options_.levels - 1; level >= 0; --level) {
            flow.shift *= 2;
            const Eigen::Vector2i corner = nearest(point / static_cast<float>(1 << level)).array() - options_.radius;
            if (prepare(pair.from[level], pair.valid[level], corner)) {
                if (!descend(pair.to[level], corner.cast<float>(), flow)) return std::nullopt;
            } else if (level == 0) {
                return std::nullopt;
            }
        }
        return flow;
    }

private:
    using Floats = detail::Floats;

    /// The window at `corner` with one pixel around it, copied only if it crosses the image's border.
    [[nodiscard]] ImageView<float> window(const Image<float>& image, const Eigen::Vector2i& corner) {
        const int left = corner.x() - 1;
        const int top = corner.y() - 1;
        if (image.contains(left, top) && image.contains(left + width_ + 1, top + side_ + 1)) {
            return image.view().crop(left + 1, top + 1, width_, side_);
        }
        const int first = std::clamp(-left, 0, border_.width());
        const int end = std::clamp(image.width() - left, first, border_.width());
        for (int y = 0; y < border_.height(); ++y) {
            const float* row = image.row(std::clamp(top + y, 0, image.height() - 1));
            float* target = border_.row(y);
            std::fill(target, target + first, row[0]);
            if (end > first) std::copy_n(row + (left + first), end - first, target + first);
            std::fill(target + end, target + border_.width(), row[image.width() - 1]);
        }
        return border_.view().crop(1, 1, width_, side_);
    }

    /// The window at one batch of pixels; the gradients are weighted. The cells run down each strip of columns in turn.
    struct Cell {
        Floats weight, from, dx, dy;
    };

    /// Takes the window's weights from where the first image is valid, and returns their sum.
    [[nodiscard]] float weigh(const ImageView<float> validity) {
        Floats total(0);
        Cell* cell = cells_.data();
        const Floats* kernel = kernel_.data();
        for (int x = 0, width = width_, side = side_; x < width; x += detail::float_lanes) {
            for (int y = 0; y < side; ++y, ++cell, ++kernel) {
                const Floats known = detail::load(validity.row(y) + x);
                total += cell->weight = *kernel * known * known;
            }
        }
        return detail::sum(total);
    }

    /// Takes the window's weights, values and gradients from the first image.
    [[nodiscard]] bool prepare(const Image<float>& from, const Image<float>& valid, const Eigen::Vector2i& corner) {
        using detail::load;
        using detail::sum;
        if (from.empty()) return false;
        coverage_ = weigh(window(valid, corner));
        if (coverage_ < options_.least_coverage) return false;

        const ImageView<float> image = window(from, corner);
        Floats sum_x(0);
        Floats sum_y(0);
        Floats sum_xx(0);
        Floats sum_xy(0);
        Floats sum_yy(0);
        Cell* cell = cells_.data();
        for (int x = 0, width = width_, side = side_; x < width; x += detail::float_lanes) {
            Floats above = load(image.row(-1) + x);
            Floats here = load(image.row(0) + x);
            for (int y = 0; y < side; ++y, ++cell) {
                const Floats below = load(image.row(y + 1) + x);
                const Floats dx = (load(image.row(y) + x + 1) - load(image.row(y) + x - 1)) * 0.5F;
                const Floats dy = (below - above) * 0.5F;
                const Floats weighted_x = cell->weight * dx;
                const Floats weighted_y = cell->weight * dy;
                cell->from = here;
                cell->dx = weighted_x;
                cell->dy = weighted_y;
                sum_x += weighted_x;
                sum_y += weighted_y;
                sum_xx += weighted_x * dx;
                sum_xy += weighted_x * dy;
                sum_yy += weighted_y * dy;
                above = std::exchange(here, below);
            }
        }
        mean_gradient_ = Vector2f(sum(sum_x), sum(sum_y)) / coverage_;
        const float mixed = sum(sum_xy);
        structure_ << sum(sum_xx), mixed, mixed, sum(sum_yy);
        structure_ = structure_ / coverage_ - mean_gradient_ * mean_gradient_.transpose();
        return true;
    }

    /// The window's mean of difference x gradient, and the difference's variance, at one place of the second image.
    [[nodiscard]] std::pair<Vector2f, float> mismatch(const Image<float>& to, const Vector2f& corner) {
        using detail::load;
        using detail::sum;
        const Vector2f whole = corner.array().floor();
        const Floats right(corner.x() - whole.x());
        const Floats down(corner.y() - whole.y());
        const ImageView<float> image = window(to, whole.cast<int>());
        const auto across = [&](const float* row) { return load(row) + (load(row + 1) - load(row)) * right; };
        Floats total(0);
        Floats sum_x(0);
        Floats sum_y(0);
        Floats squares(0);
        const Cell* cell = cells_.data();
        for (int x = 0; x < width_; x += detail::float_lanes) {
            Floats upper = across(image.row(0) + x);
            for (int y = 1; y <= side_; ++y, ++cell) {
                const Floats lower = across(image.row(y) + x);
                const Floats difference = (upper - cell->from) + (lower - upper) * down;
                const Floats weighted = cell->weight * difference;
                total += weighted;
                sum_x += cell->dx * difference;
                sum_y += cell->dy * difference;
                squares += weighted * difference;
                upper = lower;
            }
        }
        const float share = 1 / coverage_;
        const float bias = sum(total) * share;
        return {Vector2f(sum(sum_x), sum(sum_y)) * share - bias * mean_gradient_,
                std::max(sum(squares) * share - bias * bias, 0.F)};
    }

    [[nodiscard]] bool descend(const Image<float>& to, const Vector2f& corner, Flow& flow) {
        const float noise = options_.noise * options_.noise;
        const Matrix2<float> inverse = (structure_ + 0.2F * noise * Matrix2<float>::Identity()).inverse();
        const Vector2f start = flow.shift;
        for (int i = 0; i < options_.max_iterations; ++i) {
            const auto [slope, variance] = mismatch(to, corner + flow.shift);
            const Vector2f step = inverse * slope;
            flow.shift -= step;
            flow.information = structure_ * (coverage_ / (variance + noise));
            if (!((flow.shift - start).squaredNorm() < static_cast<float>(options_.radius * options_.radius)))
                return false;
            if (step.squaredNorm() < options_.tolerance * options_.tolerance) break;
        }
        return true;
    }

    LucasKanadeOptions options_;
    int side_;
    /// The side, rounded up to whole batches; the extra columns weigh nothing.
    int width_;
    /// In the order of the cells.
    std::vector<Floats> kernel_;
    std::vector<Cell> cells_;
    Image<float> border_;
    float coverage_ = 0;
    Vector2f mean_gradient_ = Vector2f::Zero();
    Matrix2<float> structure_ = Matrix2<float>::Zero();
};

}  // namespace perfcap
