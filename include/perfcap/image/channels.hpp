// A host's pixels, in any order of channels, as the library's.
#pragma once

#include <concepts>
#include <perfcap/image/image.hpp>

namespace perfcap {

/// Any struct with 8-bit sRGB members `r`, `g` and `b`.
template <class T>
concept ColourPixel = Pixel<T> && std::same_as<decltype(T::r), std::uint8_t> &&
                      std::same_as<decltype(T::g), std::uint8_t> && std::same_as<decltype(T::b), std::uint8_t>;

struct Bgra {
    std::uint8_t b;
    std::uint8_t g;
    std::uint8_t r;
    std::uint8_t a;
};

/// Fills `storage`, which allocates only once if it is kept, and returns its view.
template <ColourPixel T>
ImageView<Rgb> as_rgb(ImageView<T> image, Image<Rgb>& storage) {
    storage.resize(image.width, image.height);
    for (int y = 0; y < image.height; ++y) {
        std::transform(image.row(y), image.row(y) + image.width, storage.row(y),
                       [](const T& pixel) { return Rgb{pixel.r, pixel.g, pixel.b}; });
    }
    return storage.view();
}

}  // namespace perfcap
