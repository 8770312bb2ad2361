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
          width_((side_ + detail::float_lanes - 1) / detail::float_lanes * detail::float_lanes),
          kernel_(width_, side_),
          weight_(width_, side_),
          from_(width_, side_),
          dx_(width_, side_),
          dy_(width_, side_),
          border_(width_ + 2, side_ + 2) {
        const K kernel = K::with_support(1.8 * options.radius);
        float total = 0;
        for (int y = 0; y < side_; ++y) {
            for (int x = 0; x < side_; ++x) {
                total += kernel_(x, y) =
                    static_cast<float>(kernel.value(std::hypot(x - options.radius, y - options.radius)));
            }
        }
        for (float& weight : kernel_.pixels()) weight /= total;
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
        for (int y = 0; y < border_.height(); ++y) {
            const float* row = image.row(std::clamp(top + y, 0, image.height() - 1));
            for (int x = 0; x < border_.width(); ++x) border_(x, y) = row[std::clamp(left + x, 0, image.width() - 1)];
        }
        return border_.view().crop(1, 1, width_, side_);
    }

    template <std::invocable<int, int> Visit>
    void for_each_batch(const Visit& visit) const {
        for (int y = 0; y < side_; ++y) {
            for (int x = 0; x < width_; x += detail::float_lanes) visit(x, y);
        }
    }

    /// Takes the window's weights, values and gradients from the first image.
    [[nodiscard]] bool prepare(const Image<float>& from, const Image<float>& valid, const Eigen::Vector2i& corner) {
        using detail::load;
        using detail::sum;
        if (from.empty()) return false;
        const ImageView<float> validity = window(valid, corner);
        Floats total(0);
        for_each_batch([&](int x, int y) {
            const Floats known = load(validity.row(y) + x);
            const Floats weight = load(&kernel_(x, y)) * known * known;
            weight.store_unaligned(&weight_(x, y));
            total += weight;
        });
        coverage_ = sum(total);
        if (coverage_ < options_.least_coverage) return false;

        const ImageView<float> image = window(from, corner);
        std::array<Floats, 5> moments;
        moments.fill(Floats(0));
        for_each_batch([&](int x, int y) {
            const Floats weight = load(&weight_(x, y));
            const Floats dx = (load(image.row(y) + x + 1) - load(image.row(y) + x - 1)) * 0.5F;
            const Floats dy = (load(image.row(y + 1) + x) - load(image.row(y - 1) + x)) * 0.5F;
            load(image.row(y) + x).store_unaligned(&from_(x, y));
            dx.store_unaligned(&dx_(x, y));
            dy.store_unaligned(&dy_(x, y));
            moments[0] += weight * dx;
            moments[1] += weight * dy;
            moments[2] += weight * dx * dx;
            moments[3] += weight * dx * dy;
            moments[4] += weight * dy * dy;
        });
        mean_gradient_ = Vector2f(sum(moments[0]), sum(moments[1])) / coverage_;
        structure_ << sum(moments[2]), sum(moments[3]), sum(moments[3]), sum(moments[4]);
        structure_ = structure_ / coverage_ - mean_gradient_ * mean_gradient_.transpose();
        return true;
    }

    /// The window's mean of difference x gradient, and the difference's variance, at one place of the second image.
    [[nodiscard]] std::pair<Vector2f, float> mismatch(const Image<float>& to, const Vector2f& corner) {
        using detail::load;
        using detail::sum;
        const Vector2f whole = corner.array().floor();
        const Vector2f part = corner - whole;
        const ImageView<float> image = window(to, whole.cast<int>());
        std::array<Floats, 4> moments;
        moments.fill(Floats(0));
        for_each_batch([&](int x, int y) {
            const auto across = [&](const float* row) { return load(row) + (load(row + 1) - load(row)) * part.x(); };
            const Floats upper = across(image.row(y) + x);
            const Floats difference = upper + (across(image.row(y + 1) + x) - upper) * part.y() - load(&from_(x, y));
            const Floats weighted = load(&weight_(x, y)) * difference;
            moments[0] += weighted;
            moments[1] += weighted * load(&dx_(x, y));
            moments[2] += weighted * load(&dy_(x, y));
            moments[3] += weighted * difference;
        });
        const float bias = sum(moments[0]) / coverage_;
        return {Vector2f(sum(moments[1]), sum(moments[2])) / coverage_ - bias * mean_gradient_,
                std::max(sum(moments[3]) / coverage_ - bias * bias, 0.F)};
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
            if (!((flow.shift - start).norm() < static_cast<float>(options_.radius))) return false;
            if (step.norm() < options_.tolerance) break;
        }
        return true;
    }

    LucasKanadeOptions options_;
    int side_;
    /// The side, rounded up to whole batches; the extra columns weigh nothing.
    int width_;
    Image<float> kernel_;
    Image<float> weight_;
    Image<float> from_;
    Image<float> dx_;
    Image<float> dy_;
    Image<float> border_;
    float coverage_ = 0;
    Vector2f mean_gradient_ = Vector2f::Zero();
    Matrix2<float> structure_ = Matrix2<float>::Zero();
};

}  // namespace perfcap
