// Images: borrowed views (pointer, size, stride) and owned storage. Pixels are addressed as (x, y).
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <perfcap/core/array.hpp>
#include <span>
#include <type_traits>

namespace perfcap {

/// 8-bit sRGB.
struct Rgb {
    std::uint8_t r;
    std::uint8_t g;
    std::uint8_t b;

    friend bool operator==(const Rgb&, const Rgb&) = default;
};

template <class T>
concept Pixel = std::is_trivially_copyable_v<T>;

/// Pixels that someone else owns.
template <Pixel T>
struct ImageView {
    const T* data = nullptr;
    int width = 0;
    int height = 0;
    /// From one row to the next, in bytes; negative for an image stored bottom up.
    std::ptrdiff_t stride = 0;

    [[nodiscard]] bool empty() const { return width <= 0 || height <= 0; }
    [[nodiscard]] bool contains(int x, int y) const { return x >= 0 && y >= 0 && x < width && y < height; }

    [[nodiscard]] const T* row(int y) const {
        return reinterpret_cast<const T*>(reinterpret_cast<const std::byte*>(data) + y * stride);
    }

    [[nodiscard]] const T& operator()(int x, int y) const { return row(y)[x]; }

    [[nodiscard]] ImageView crop(int x, int y, int crop_width, int crop_height) const {
        return {row(y) + x, crop_width, crop_height, stride};
    }
};

template <Pixel T>
class Image {
public:
    Image() = default;
    Image(int width, int height, const T& value = {}) { assign(width, height, value); }

    explicit Image(ImageView<T> source) {
        resize(source.width, source.height);
        for (int y = 0; y < height(); ++y) std::copy_n(source.row(y), width(), row(y));
    }

    /// Leaves the pixels unspecified.
    void resize(int width, int height) {
        pixels_.resize({static_cast<std::size_t>(height), static_cast<std::size_t>(width)});
    }

    void assign(int width, int height, const T& value) {
        resize(width, height);
        std::ranges::fill(pixels(), value);
    }

    [[nodiscard]] int width() const { return static_cast<int>(pixels_.shape()[1]); }
    [[nodiscard]] int height() const { return static_cast<int>(pixels_.shape()[0]); }
    [[nodiscard]] bool empty() const { return pixels_.size() == 0; }
    [[nodiscard]] bool contains(int x, int y) const { return x >= 0 && y >= 0 && x < width() && y < height(); }

    [[nodiscard]] T* row(int y) { return pixels_.data() + std::ptrdiff_t{y} * width(); }
    [[nodiscard]] const T* row(int y) const { return pixels_.data() + std::ptrdiff_t{y} * width(); }
    [[nodiscard]] T& operator()(int x, int y) { return row(y)[x]; }
    [[nodiscard]] const T& operator()(int x, int y) const { return row(y)[x]; }

    /// All pixels, row after row.
    [[nodiscard]] std::span<T> pixels() { return {pixels_.data(), pixels_.size()}; }
    [[nodiscard]] std::span<const T> pixels() const { return {pixels_.data(), pixels_.size()}; }

    [[nodiscard]] ImageView<T> view() const {
        return {pixels_.data(), width(), height(), std::ptrdiff_t{width()} * static_cast<std::ptrdiff_t>(sizeof(T))};
    }

private:
    xt::xtensor<T, 2> pixels_;
};

/// A silhouette: 0 for background, anything else for the subject. The library writes 255.
using Mask = Image<std::uint8_t>;
using MaskView = ImageView<std::uint8_t>;

/// What one camera saw at one instant. Both images have the camera's size.
struct View {
    ImageView<Rgb> colour;
    MaskView mask;
};

/// One view for each camera of the rig, in the rig's order.
using Frame = std::span<const View>;

}  // namespace perfcap
