// Colour images in linear light, in which blur is a sum and a shadow is a factor.
#pragma once

#include <perfcap/image/filter.hpp>
#include <perfcap/image/inpaint.hpp>
#include <perfcap/image/window.hpp>

namespace perfcap {

[[nodiscard]] inline Vector3f linear_of(const Vector3f& srgb) { return srgb.unaryExpr(&to_linear); }
[[nodiscard]] inline Rgb rgb_of_linear(const Vector3f& light) { return to_rgb(light.unaryExpr(&to_srgb)); }

/// The light of each 8-bit sRGB level.
[[nodiscard]] inline const std::array<float, 256>& linear_levels() {
    static const std::array<float, 256> table = [] {
        std::array<float, 256> light{};
        for (int level = 0; level < 256; ++level) light[level] = to_linear(static_cast<float>(level));
        return light;
    }();
    return table;
}

/// Red, green and blue, from 0 to 1.
struct LinearImage {
    std::array<Image<float>, 3> planes;

    explicit LinearImage(int width = 0, int height = 0) {
        for (Image<float>& plane : planes) plane.assign(width, height, 0);
    }

    /// The mean light in each cell of a window that lies inside `image`.
    LinearImage(ImageView<Rgb> image, const Window& window) : LinearImage(window.width, window.height) {
        std::array<float, 256> light = linear_levels();
        for (float& level : light) level /= static_cast<float>(window.step * window.step);
        for (int y = 0; y < window.height * window.step; ++y) {
            const Rgb* pixel = image.row(window.y + y) + window.x;
            const std::array rows{planes[0].row(y / window.step), planes[1].row(y / window.step),
                                  planes[2].row(y / window.step)};
            for (int x = 0; x < window.width; ++x) {
                float red = 0;
                float green = 0;
                float blue = 0;
                for (const Rgb* end = pixel + window.step; pixel != end; ++pixel) {
                    red += light[pixel->r];
                    green += light[pixel->g];
                    blue += light[pixel->b];
                }
                rows[0][x] += red;
                rows[1][x] += green;
                rows[2][x] += blue;
            }
        }
    }

    [[nodiscard]] int width() const { return planes[0].width(); }
    [[nodiscard]] int height() const { return planes[0].height(); }
    [[nodiscard]] Vector3f operator()(int x, int y) const {
        return {planes[0](x, y), planes[1](x, y), planes[2](x, y)};
    }

    void add(int x, int y, const Vector3f& light) {
        for (int k = 0; k < 3; ++k) planes[k](x, y) += light[k];
    }

    [[nodiscard]] Image<Rgb> srgb() const {
        Image<Rgb> picture(width(), height());
        for (int y = 0; y < height(); ++y) {
            for (int x = 0; x < width(); ++x) picture(x, y) = rgb_of_linear((*this)(x, y));
        }
        return picture;
    }

    void blur(float sigma) {
        for (Image<float>& plane : planes) plane = gaussian_blur(plane, sigma);
    }
};

/// Darkens `plate` by the shadows that `image` shows where `clear` is 1, and by their continuation where it is 0.
inline void cast_shadows(LinearImage& plate, const LinearImage& image, const Image<float>& clear) {
    Image<float> shade(plate.width(), plate.height());
    for (int y = 0; y < plate.height(); ++y) {
        for (int x = 0; x < plate.width(); ++x)
            shade(x, y) = (image(x, y).sum() + 0.01F) / (plate(x, y).sum() + 0.01F) - 1;
    }
    inpaint(shade, clear);
    for (int y = 0; y < plate.height(); ++y) {
        for (int x = 0; x < plate.width(); ++x) plate.add(x, y, shade(x, y) * plate(x, y));
    }
}

}  // namespace perfcap
