// The square of an image that a network is shown.
#pragma once

#include <perfcap/image/window.hpp>
#include <perfcap/keypoints/detector.hpp>

namespace perfcap::blazepose::detail {

/// What lies outside the image.
enum class Border : unsigned char { black, repeated };

struct Crop {
    /// In pixels: the square's middle, and from there to the middle of its upper side.
    Vector2f centre;
    Vector2f up;

    /// MediaPipe's margin around a person.
    [[nodiscard]] static Crop around(const PersonCircle& circle) {
        return {circle.hips, 1.25F * (circle.top - circle.hips)};
    }

    /// From the cells of a square of `side` cells to pixels. Both have their centres at integers.
    [[nodiscard]] Eigen::Affine2f to_pixel(int side) const {
        const Vector2f down = -2 * up / static_cast<float>(side);
        Eigen::Affine2f map = Eigen::Affine2f::Identity();
        map.linear() << down.y(), down.x(), -down.x(), down.y();
        map.translation() = centre - map.linear() * Vector2f::Constant(static_cast<float>(side - 1) / 2);
        return map;
    }

    /// Writes `side` x `side` colours, from `black` to 1.
    [[gnu::flatten]] void fill(ImageView<Rgb> image, int side, float black, Border border,
                               std::span<float> input) const {
        const Eigen::Affine2f map = to_pixel(side);
        const Vector2f across = map.linear().col(0);
        const Vector2f size = position(image.width, image.height);
        const float gain = (1 - black) / 255;
        auto target = input.begin();
        for (int y = 0; y < side; ++y) {
            const Vector2f start = map * position(0, y);
            for (int x = 0; x < side; ++x) {
                const Vector2f at = start + static_cast<float>(x) * across;
                const bool inside = at.x() > -1 && at.y() > -1 && at.x() < size.x() && at.y() < size.y();
                const Vector3f colour = inside || border == Border::repeated ? sample(image, at) : Vector3f(0, 0, 0);
                for (int k = 0; k < 3; ++k) *target++ = black + gain * colour[k];
            }
        }
    }
};

[[nodiscard]] inline float logistic(float odds) { return 1 / (1 + std::exp(-odds)); }

}  // namespace perfcap::blazepose::detail
