// Colours as vectors on the 0 to 255 scale, luminance, and interpolation between pixels.
#pragma once

#include <perfcap/core/geometry.hpp>
#include <perfcap/image/image.hpp>

namespace perfcap {

[[nodiscard]] inline Vector3f to_vector(Rgb colour) {
    return {static_cast<float>(colour.r), static_cast<float>(colour.g), static_cast<float>(colour.b)};
}

[[nodiscard]] inline std::uint8_t to_byte(float value) {
    return static_cast<std::uint8_t>(std::lrint(std::clamp(value, 0.F, 255.F)));
}

[[nodiscard]] inline Rgb to_rgb(const Vector3f& colour) {
    return {to_byte(colour.x()), to_byte(colour.y()), to_byte(colour.z())};
}

/// BT.601 luma.
[[nodiscard]] inline float luminance(float red, float green, float blue) {
    return 0.299F * red + 0.587F * green + 0.114F * blue;
}

[[nodiscard]] inline float luminance(const Vector3f& colour) { return luminance(colour.x(), colour.y(), colour.z()); }
[[nodiscard]] inline float luminance(Rgb colour) { return luminance(colour.r, colour.g, colour.b); }

/// From sRGB on the 0 to 255 scale to linear light in [0, 1].
[[nodiscard]] inline float to_linear(float level) {
    const float value = level / 255;
    return value <= 0.04045F ? value / 12.92F : std::pow((value + 0.055F) / 1.055F, 2.4F);
}

[[nodiscard]] inline float to_srgb(float linear) {
    return 255 * (linear <= 0.0031308F ? 12.92F * linear : 1.055F * std::pow(linear, 1 / 2.4F) - 0.055F);
}

/// A colour as a point of the HSV cone, about 1 high and 1 wide. Hue is an angle there, so it wraps, and it counts
/// for little where the colour is grey or dark.
[[nodiscard]] inline Vector3f hsv_cone(const Vector3f& rgb) {
    int top = 0;
    const float value = rgb.maxCoeff(&top);
    const float chroma = value - rgb.minCoeff();
    const float hue = static_cast<float>(pi / 3) *
                      (static_cast<float>(2 * top) + (rgb[(top + 1) % 3] - rgb[(top + 2) % 3]) / (chroma + 1e-6F));
    return Vector3f(chroma * std::cos(hue) / 2, chroma * std::sin(hue) / 2, value) / 255;
}

namespace detail {

[[nodiscard]] inline Vector3f blendable(Rgb colour) { return to_vector(colour); }
[[nodiscard]] inline float blendable(float value) { return value; }

}  // namespace detail

/// What pixels of type T are mixed as: a float, or a colour vector.
template <Pixel T>
using Blend = decltype(detail::blendable(std::declval<T>()));

/// Bilinear interpolation in an image that is not empty; the border pixels extend outwards.
template <Pixel T>
[[nodiscard, gnu::flatten]] inline Blend<T> sample(ImageView<T> image, const Vector2f& at) {
    const float x = std::clamp(at.x(), 0.F, static_cast<float>(image.width - 1));
    const float y = std::clamp(at.y(), 0.F, static_cast<float>(image.height - 1));
    const int left = static_cast<int>(x);
    const int top = static_cast<int>(y);
    const int right = std::min(left + 1, image.width - 1);
    const float across = x - static_cast<float>(left);
    const float down = y - static_cast<float>(top);
    const auto in_row = [&](const T* row) -> Blend<T> {
        return detail::blendable(row[left]) * (1 - across) + detail::blendable(row[right]) * across;
    };
    return in_row(image.row(top)) * (1 - down) + in_row(image.row(std::min(top + 1, image.height - 1))) * down;
}

}  // namespace perfcap
