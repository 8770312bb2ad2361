// Dense optical flow by warping, after Brox, Bruhn, Papenberg and Weickert: the field w that minimises
//     sum of  brightness P(to(x + w) - from(x)) + gradient P(grad to(x + w) - grad from(x)) + smoothness P(grad w),
// with P(s) = sqrt(|s|^2 + epsilon^2), from coarse to fine. Three later refinements are added: the data terms are
// divided by their own slopes, smoothness weakens across image edges, and a median filter follows each level.
#pragma once

#include <perfcap/image/resample.hpp>
#include <perfcap/image/window.hpp>
#include <perfcap/match/flow_relaxation.hpp>
#include <perfcap/match/halvings.hpp>
#include <perfcap/match/warp.hpp>

namespace perfcap {

struct DenseFlowOptions {
    /// The weights of the two data terms; that of smoothness is 1.
    float brightness = 0.15F;
    float gradient = 0.6F;
    /// Slopes under this many grey levels a pixel are not trusted in full.
    float noise = 0.7F;
    /// Smoothness halves across an edge of this many grey levels a pixel.
    float edge_contrast = 8;
    /// The images are first blurred by this sigma.
    float blur = 0.5F;
    /// Each level is this much of the next finer one, down to a shorter side of `least_side`.
    float scale = 0.7F;
    int least_side = 12;
    /// Warps for each level, updates of the robust weights for each warp, and relaxation sweeps for each update.
    int warps = 2;
    int updates = 2;
    int sweeps = 8;
    float over_relaxation = 1.8F;
    /// The flow is found in images that are halved this often, and then enlarged.
    int halvings = 0;

    /// About ten times as fast as the default, at twice its error: for a flow that is smooth, or is corrected later.
    [[nodiscard]] static constexpr DenseFlowOptions fast() {
        return {.blur = 0, .scale = 0.5F, .updates = 1, .sweeps = 5, .halvings = 1};
    }
};

/// `from(x, y)` is seen again at `to(x + u, y + v)`.
struct FlowField {
    Image<float> u;
    Image<float> v;

    [[nodiscard]] Vector2f at(const Vector2f& pixel) const {
        return {sample(u.view(), pixel), sample(v.view(), pixel)};
    }
};

/// Keeps its buffers from one pair of images to the next, so each thread needs its own.
template <Executor Exec = Serial>
class DenseFlow {
public:
    explicit DenseFlow(const DenseFlowOptions& options = {}, Exec executor = Exec())
        : options_(options), executor_(std::move(executor)) {}

    /// For the calls that follow. The buffers stay.
    void set_options(const DenseFlowOptions& options) { options_ = options; }

    /// The images have one size, and grey levels from 0 to 255.
    [[nodiscard]] FlowField operator()(const Image<float>& from, const Image<float>& to) {
        FlowField flow;
        (*this)(from, to, flow);
        return flow;
    }

    /// Without `halvings`, this allocates nothing once it has seen images as large.
    void operator()(const Image<float>& from, const Image<float>& to, FlowField& flow) {
        for (Image<float>* part : {&flow.u, &flow.v}) part->assign(from.empty() ? 0 : 1, 1, 0);
        if (from.empty()) return;
        executor_.for_each(2, [&](int i) { build(i == 0 ? from : to, pyramids_[i]); });
        for (int level = pyramids_[0].count - 1; level >= 0; --level) {
            begin_level(pyramids_[0].levels[level], flow);
            for (int warp = 0; warp < options_.warps; ++warp) {
                linearise(pyramids_[1].levels[level]);
                for (int update = 0; update < options_.updates; ++update) solve();
            }
            for (Plane* part : {&u_, &v_}) median(*part);
            flow.u.assign(grid_.view(u_));
            flow.v.assign(grid_.view(v_));
        }
        if (options_.halvings > 0) executor_.for_each(2, [&](int i) { enlarge(i == 0 ? flow.u : flow.v, from); });
    }

private:
    using Floats = detail::Floats;
    using Plane = detail::Plane;

    /// Only the first `count` levels are in use.
    struct Levels {
        Pyramid levels = Pyramid(1);
        int count = 0;
        Image<float> scratch;
    };

    void build(const Image<float>& image, Levels& pyramid) const {
        auto& [levels, count, scratch] = pyramid;
        for (int i = 0; i < options_.halvings; ++i) scratch = cell_means(i == 0 ? image : scratch);
        gaussian_blur(options_.halvings > 0 ? scratch : image, options_.blur, levels[0]);
        const auto smaller = [&](int side) {
            return std::min(static_cast<int>(std::lround(static_cast<float>(side) * options_.scale)), side - 1);
        };
        for (count = 1; smaller(std::min(levels[count - 1].width(), levels[count - 1].height())) >= options_.least_side;
             ++count) {
            if (count == count_of(levels)) levels.emplace_back();
            gaussian_blur(levels[count - 1], 0.6F * std::sqrt(1 / (options_.scale * options_.scale) - 1), scratch);
            resize(scratch, smaller(scratch.width()), smaller(scratch.height()), levels[count]);
        }
    }

    /// Undoes the halvings of `image` in one part of its flow.
    void enlarge(Image<float>& part, const Image<float>& image) const {
        for (int level = options_.halvings - 1; level >= 0; --level) {
            const int width = ((image.width() - 1) >> level) + 1;
            Image<float> larger = detail::unset_image(width, ((image.height() - 1) >> level) + 1);
            detail::for_each_doubled_row(part, larger.height(), Serial(), [&](int y, const float* row) {
                std::transform(row, row + width, larger.row(y), [](float shift) { return 2 * shift; });
            });
            part = std::move(larger);
        }
    }

    template <std::invocable<int> Visit>
    void everywhere(const Visit& visit) const {
        detail::for_each_batch(executor_, grid_.begin(), grid_.end(), visit);
    }

    [[nodiscard]] static Floats at(const Plane& plane, int i) { return detail::load(&plane[i]); }

    /// The five-point derivative along the axis on which neighbours are `step` apart.
    [[nodiscard]] static Floats slope(const Plane& plane, int i, int step) {
        return (at(plane, i + step) - at(plane, i - step)) * (2.F / 3) -
               (at(plane, i + 2 * step) - at(plane, i - 2 * step)) * (1.F / 12);
    }

    void begin_level(const Image<float>& from, const FlowField& coarser) {
        grid_ = {from.width(), from.height()};
        const Vector2f growth =
            position(from.width(), from.height()).cwiseQuotient(position(coarser.u.width(), coarser.u.height()));
        Image<float>& scratch = pyramids_[0].scratch;
        resize(coarser.u, from.width(), from.height(), scratch);
        grid_.load(scratch, growth.x(), u_);
        resize(coarser.v, from.width(), from.height(), scratch);
        grid_.load(scratch, growth.y(), v_);
        grid_.load(from, 1, from_);
        for (Plane* plane : {&inside_, &seen_, &mean_, &change_}) grid_.clear(*plane);
        for (Plane* plane : {&edges_, &dx_, &dy_, &dxx_, &dxy_, &dyy_, &change_x_, &change_y_, &diffusion_, &system_.uu,
                             &system_.uv, &system_.vv, &system_.bu, &system_.bv, &system_.right, &system_.down}) {
            grid_.clear_ends(*plane);
        }
        for (int y = 0; y < grid_.height; ++y) std::fill_n(&inside_[grid_.index(0, y)], grid_.width, 1);
        everywhere([&](int i) {
            const Floats dx = slope(from_, i, 1);
            const Floats dy = slope(from_, i, grid_.stride);
            (1.F / (1.F + xsimd::sqrt(dx * dx + dy * dy) / options_.edge_contrast)).store_unaligned(&edges_[i]);
        });
    }

    /// Warps the second image by the present flow, and takes the derivatives there.
    void linearise(const Image<float>& to) {
        const Floats last_column(static_cast<float>(to.width() - 1));
        const Floats last_row(static_cast<float>(to.height() - 1));
        detail::for_each_row(executor_, grid_.height, [&](int y) {
            for (int x = 0, i = grid_.index(0, y); x < grid_.width;
                 x += detail::float_lanes, i += detail::float_lanes) {
                const Floats column = detail::lane_numbers() + static_cast<float>(x);
                const Floats across = column + at(u_, i);
                const Floats down = static_cast<float>(y) + at(v_, i);
                const int count = std::min(detail::float_lanes, grid_.width - x);
                const Floats change = detail::sample_batch(to, across, down, count) - at(from_, i);
                const auto seen =
                    (xsimd::min(across, down) >= Floats(0)) & (across <= last_column) & (down <= last_row);
                detail::store_first(xsimd::select(seen, Floats(1), Floats(0)), count, &seen_[i]);
                detail::store_first(change, count, &change_[i]);
                detail::store_first(at(from_, i) + change * 0.5F, count, &mean_[i]);
            }
        });
        for (Plane* plane : {&mean_, &change_}) grid_.extend(*plane);
        everywhere([&](int i) {
            slope(mean_, i, 1).store_unaligned(&dx_[i]);
            slope(mean_, i, grid_.stride).store_unaligned(&dy_[i]);
            slope(change_, i, 1).store_unaligned(&change_x_[i]);
            slope(change_, i, grid_.stride).store_unaligned(&change_y_[i]);
        });
        for (Plane* plane : {&dx_, &dy_}) grid_.extend(*plane);
        // The changes become those that zero flow would leave, so that the solver finds the flow and not a step.
        everywhere([&](int i) {
            const Floats u = at(u_, i);
            const Floats v = at(v_, i);
            const Floats dxx = slope(dx_, i, 1);
            const Floats dxy = slope(dx_, i, grid_.stride);
            const Floats dyy = slope(dy_, i, grid_.stride);
            dxx.store_unaligned(&dxx_[i]);
            dxy.store_unaligned(&dxy_[i]);
            dyy.store_unaligned(&dyy_[i]);
            (at(change_, i) - at(dx_, i) * u - at(dy_, i) * v).store_unaligned(&change_[i]);
            (at(change_x_, i) - dxx * u - dxy * v).store_unaligned(&change_x_[i]);
            (at(change_y_, i) - dxy * u - dyy * v).store_unaligned(&change_y_[i]);
        });
    }

    void weigh_smoothness() {
        const int stride = grid_.stride;
        everywhere([&](int i) {
            Floats steepness(4e-4F);
            for (const Plane* flow : {&u_, &v_}) {
                const Floats across = at(*flow, i + 1) - at(*flow, i - 1);
                const Floats along = at(*flow, i + stride) - at(*flow, i - stride);
                steepness += across * across + along * along;
            }
            (at(edges_, i) / xsimd::sqrt(steepness)).store_unaligned(&diffusion_[i]);
        });
        everywhere([&](int i) {
            const auto between = [&](int other) {
                return (at(diffusion_, i) + at(diffusion_, other)) * at(inside_, i) * at(inside_, other);
            };
            between(i + 1).store_unaligned(&system_.right[i]);
            between(i + stride).store_unaligned(&system_.down[i]);
        });
    }

    /// Freezes the robust weights at the present flow, and relaxes the linear system that is left.
    void solve() {
        weigh_smoothness();
        const float floor = options_.noise * options_.noise;
        everywhere([&](int i) {
            constexpr float epsilon = 1e-4F;
            const Floats u = at(u_, i);
            const Floats v = at(v_, i);
            const std::array<Floats, 3> du{at(dx_, i), at(dxx_, i), at(dxy_, i)};
            const std::array<Floats, 3> dv{at(dy_, i), at(dxy_, i), at(dyy_, i)};
            const std::array<Floats, 3> change{at(change_, i), at(change_x_, i), at(change_y_, i)};
            const auto scale = [&](int k) { return 1.F / (du[k] * du[k] + dv[k] * dv[k] + floor); };
            const auto squared = [&](int k) {
                const Floats residual = change[k] + du[k] * u + dv[k] * v;
                return residual * residual * scale(k);
            };
            const Floats of_brightness = at(seen_, i) * options_.brightness / xsimd::sqrt(squared(0) + epsilon);
            const Floats of_gradient =
                at(seen_, i) * options_.gradient / xsimd::sqrt(squared(1) + squared(2) + epsilon);
            const std::array<Floats, 3> weight{of_brightness * scale(0), of_gradient * scale(1),
                                               of_gradient * scale(2)};
            const auto product = [&](const auto& a, const auto& b) {
                return weight[0] * a[0] * b[0] + weight[1] * a[1] * b[1] + weight[2] * a[2] * b[2];
            };
            const Floats around = at(system_.right, i) + at(system_.right, i - 1) + at(system_.down, i) +
                                  at(system_.down, i - grid_.stride) + 1e-6F;
            const Floats uu = product(du, du) + around;
            const Floats uv = product(du, dv);
            const Floats vv = product(dv, dv) + around;
            const Floats inverse = at(inside_, i) / xsimd::max(uu * vv - uv * uv, around * around);
            (vv * inverse).store_unaligned(&system_.uu[i]);
            (-uv * inverse).store_unaligned(&system_.uv[i]);
            (uu * inverse).store_unaligned(&system_.vv[i]);
            (-product(du, change)).store_unaligned(&system_.bu[i]);
            (-product(dv, change)).store_unaligned(&system_.bv[i]);
        });
        relaxation_.relax(grid_, system_, u_, v_, options_.sweeps, options_.over_relaxation, executor_);
        for (Plane* plane : {&u_, &v_}) grid_.extend(*plane);
    }

    /// The median of five along the rows, and then along the columns.
    void median(Plane& plane) {
        for (const int step : {1, grid_.stride}) {
            everywhere([&](int i) {
                using xsimd::max;
                using xsimd::min;
                const std::array<Floats, 4> nearby{at(plane, i - 2 * step), at(plane, i - step), at(plane, i + step),
                                                   at(plane, i + 2 * step)};
                const Floats a = max(min(nearby[0], nearby[1]), min(nearby[2], nearby[3]));
                const Floats b = min(max(nearby[0], nearby[1]), max(nearby[2], nearby[3]));
                max(min(a, b), min(max(a, b), at(plane, i))).store_unaligned(&mean_[i]);
            });
            plane.swap(mean_);
            grid_.extend(plane);
        }
    }

    DenseFlowOptions options_;
    Exec executor_;
    std::array<Levels, 2> pyramids_;
    detail::FlowGrid grid_{0, 0};
    Plane u_, v_, from_;
    /// 1 on the image; the weakening of smoothness; 1 where the flow stays in the second image.
    Plane inside_, edges_, seen_;
    /// The two images' mean, with its derivatives, and their difference, with its.
    Plane mean_, dx_, dy_, dxx_, dxy_, dyy_, change_, change_x_, change_y_;
    Plane diffusion_;
    detail::FlowSystem system_;
    detail::FlowRelaxation relaxation_;
};

}  // namespace perfcap
