// A made-up deblurring problem whose motion and sharp picture are known: the actor's arm sweeps across the body.
#pragma once

#include <perfcap/highspeed/deblur.hpp>
#include <perfcap/highspeed/image_deblur.hpp>
#include <perfcap/highspeed/rendering.hpp>
#include <perfcap/highspeed/static_texture.hpp>
#include <perfcap/synthetic/staggered.hpp>

namespace lesson {

class DeblurringTrial {
public:
    DeblurringTrial(int pixels, int camera)
        : camera_(perfcap::synthetic::ring_of_cameras(8, pixels)[camera]),
          texture_(dressed(), {}, std::pow(0.8 / camera_.pixels_per_metre(perfcap::Vector3d::UnitZ()), 2)),
          truth_(texture_.patches().size()) {
        using namespace perfcap;
        // The static texture has only the vertices' colours. The true one is finer, and has folds.
        texture_.patches().for_each([&](int patch, int triangle, const Vector3f& weights) {
            Vector3f at = Vector3f::Zero();
            for (int k = 0; k < 3; ++k) at += weights[k] * actor_.pattern()[triangles()[triangle][k]];
            const Rgb colour =
                to_rgb(synthetic::Actor::colour(at) * (0.75F + 0.25F * synthetic::smooth_noise(at / 0.04F)));
            truth_[patch] = {colour.r, colour.g, colour.b};
        });
        window_ = Window::around(padded(drawn_box(), 0.05F * static_cast<float>(pixels)), 1, pixels, pixels);
        // The camera sees four times as many instants as the operator knows of, and rounds to 8 bits.
        constexpr int instants = 80;
        LinearImage sum(window_.width, window_.height);
        for (int i = 0; i < instants; ++i) {
            const LinearImage light = lit(truth_, (i + 0.5) / instants);
            for (int y = 0; y < window_.height; ++y) {
                for (int x = 0; x < window_.width; ++x) sum.add(x, y, light(x, y) / instants);
            }
        }
        blurred_ = sum.srgb();
    }

    /// All pictures are of the middle of the exposure, on black.
    [[nodiscard]] perfcap::Image<perfcap::Rgb> sharp() const { return lit(truth_, 0.5).srgb(); }
    [[nodiscard]] const perfcap::Image<perfcap::Rgb>& blurred() const { return blurred_; }

    template <perfcap::LinearSolver Linear = perfcap::LeastSquaresCg>
    [[nodiscard]] perfcap::Image<perfcap::Rgb> model_based(const perfcap::DeblurOptions& options,
                                                           Linear solver = {}) const {
        using namespace perfcap;
        const BlurOperator blur(integration_, camera_, 0, 0, window_, Moving{this}, triangles(), texture_.patches());
        LinearImage foreground = observed();
        for (Image<float>& plane : foreground.planes) {
            for (std::size_t i = 0; i < plane.pixels().size(); ++i)
                plane.pixels()[i] /= std::max(blur.coverage().pixels()[i], 1e-3F);
        }
        Deblurrer deblurrer(texture_.prior(), options);
        deblurrer.add(blur, foreground, blur.coverage());
        return lit(std::move(deblurrer).solve(texture_.travels(points(0), points(1)), std::move(solver)), 0.5).srgb();
    }

    [[nodiscard]] perfcap::Image<perfcap::Rgb> image_based(double smoothness = 0.01) const {
        return image_based_deblur(integration_, camera_, 0, 0, window_, Moving{this}, triangles(), observed(),
                                  smoothness);
    }

    /// Of the luminance, on the actor.
    [[nodiscard]] double psnr(const perfcap::Image<perfcap::Rgb>& picture) const {
        const perfcap::Image<perfcap::Rgb> truth = sharp();
        perfcap::Vector2d sum = perfcap::Vector2d::Zero();
        for (std::size_t i = 0; i < truth.pixels().size(); ++i) {
            const double error = perfcap::luminance(picture.pixels()[i]) - perfcap::luminance(truth.pixels()[i]);
            if (truth.pixels()[i] != perfcap::Rgb{}) sum += perfcap::Vector2d(error * error, 1);
        }
        return 10 * std::log10(255 * 255 * sum.y() / sum.x());
    }

private:
    using Schedule = perfcap::FixedSchedule<perfcap::StaggerPlan<2>{50'000, 50'000, {0, 1}}>;

    struct Moving {
        const DeblurringTrial* trial;
        std::vector<perfcap::Vector3f> operator()(double time) const {
            return trial->points(time / Schedule::exposure());
        }
    };

    [[nodiscard]] std::span<const perfcap::Triangle> triangles() const { return actor_.body().mesh.triangles; }

    [[nodiscard]] std::vector<perfcap::Vector3f> points(double phase) const {
        return perfcap::PosedBody(actor_.body(), actor_.dance(0.4 + 0.2 * phase)).vertices();
    }

    [[nodiscard]] perfcap::Mesh dressed() const {
        perfcap::Mesh mesh = actor_.body().mesh;
        mesh.colours.resize(mesh.vertices.size());
        std::ranges::transform(actor_.pattern(), mesh.colours.begin(), perfcap::synthetic::Actor::colour);
        return mesh;
    }

    [[nodiscard]] Eigen::AlignedBox2f drawn_box() const {
        Eigen::AlignedBox2f box;
        for (const perfcap::Vector3f& point : points(0.5))
            box.extend(camera_.project(point.cast<double>()).value().cast<float>());
        return box;
    }

    [[nodiscard]] perfcap::LinearImage observed() const {
        return {blurred_.view(), {0, 0, window_.width, window_.height, 1}};
    }

    [[nodiscard]] perfcap::LinearImage lit(const perfcap::PatchColours& colours, double phase) const {
        perfcap::Image<perfcap::Rgb> picture(camera_.width, camera_.height);
        draw_patches(camera_, {points(phase), triangles()}, texture_.patches(), colours, colours).lay_over(picture);
        return {picture.view(), window_};
    }

    perfcap::synthetic::Actor actor_{1, 0.03F};
    perfcap::Camera<> camera_;
    perfcap::PatchIntegration<Schedule> integration_;
    perfcap::StaticTexture texture_;
    perfcap::PatchColours truth_;
    perfcap::Window window_;
    perfcap::Image<perfcap::Rgb> blurred_;
};

}  // namespace lesson
