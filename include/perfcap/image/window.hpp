// A window: the part of a camera's image, at some reduction, that a buffer holds.
#pragma once

#include <perfcap/image/colour.hpp>

namespace perfcap {

/// `width` x `height` cells of `step` x `step` pixels; the first cell starts at pixel (`x`, `y`).
struct Window {
    int x = 0;
    int y = 0;
    int width = 0;
    int height = 0;
    int step = 1;

    [[nodiscard]] bool empty() const { return width <= 0 || height <= 0; }
    [[nodiscard]] bool contains(int column, int row) const {
        return column >= 0 && row >= 0 && column < width && row < height;
    }

    /// From image pixels to cells; both have their centres at integers.
    [[nodiscard]] Vector2f to_cell(const Vector2f& pixel) const {
        return (pixel - origin()) / static_cast<float>(step);
    }
    [[nodiscard]] Vector2f to_pixel(const Vector2f& cell) const { return cell * static_cast<float>(step) + origin(); }

    /// The same region in cells that are `factor` times as large.
    [[nodiscard]] Window coarser(int factor) const { return {x, y, width / factor, height / factor, step * factor}; }

    /// The window around a box of pixels, cut to an image of `image_width` x `image_height`.
    [[nodiscard]] static Window around(const Eigen::AlignedBox2f& box, int step, int image_width, int image_height) {
        if (box.isEmpty()) return {.step = step};
        const auto cell = [&](float pixel, int size) {
            return static_cast<int>(std::clamp(pixel, 0.F, static_cast<float>(size))) / step;
        };
        const auto beyond = static_cast<float>(step + 1);
        const int left = cell(box.min().x(), image_width);
        const int top = cell(box.min().y(), image_height);
        return {left * step, top * step, cell(box.max().x() + beyond, image_width) - left,
                cell(box.max().y() + beyond, image_height) - top, step};
    }

private:
    [[nodiscard]] Vector2f origin() const {
        return Vector2f(static_cast<float>(x), static_cast<float>(y)) +
               Vector2f::Constant(static_cast<float>(step - 1) / 2);
    }
};

[[nodiscard]] inline Vector2f position(int x, int y) { return {static_cast<float>(x), static_cast<float>(y)}; }

[[nodiscard]] inline Eigen::Vector2i nearest(const Vector2f& at) {
    return {static_cast<int>(std::lrint(at.x())), static_cast<int>(std::lrint(at.y()))};
}

[[nodiscard]] inline Eigen::AlignedBox2f padded(const Eigen::AlignedBox2f& box, float margin) {
    if (box.isEmpty()) return box;
    return {box.min() - Vector2f::Constant(margin), box.max() + Vector2f::Constant(margin)};
}

/// The box around a mask's subject pixels.
[[nodiscard]] inline Eigen::AlignedBox2f bounds(MaskView mask) {
    Eigen::AlignedBox2f box;
    for (int y = 0; y < mask.height; ++y) {
        const std::span row(mask.row(y), mask.width);
        std::uint8_t any = 0;
        for (const std::uint8_t value : row) any |= value;
        if (any == 0) continue;
        int first = 0;
        int last = mask.width - 1;
        while (row[first] == 0) ++first;
        while (row[last] == 0) --last;
        box.extend(position(first, y)).extend(position(last, y));
    }
    return box;
}

/// The mean colour of each cell of a window that lies inside `image`.
[[nodiscard]] inline Image<Rgb> cut_out(ImageView<Rgb> image, const Window& window) {
    if (window.step == 1) return Image<Rgb>(image.crop(window.x, window.y, window.width, window.height));
    Image<Rgb> cells(window.width, window.height);
    const int step = window.step;
    for (int y = 0; y < window.height; ++y) {
        for (int x = 0; x < window.width; ++x) {
            const auto cell = image.crop(window.x + x * step, window.y + y * step, step, step);
            Vector3f sum = Vector3f::Zero();
            for (int row = 0; row < step; ++row) {
                for (int column = 0; column < step; ++column) sum += to_vector(cell(column, row));
            }
            cells(x, y) = to_rgb(sum / static_cast<float>(step * step));
        }
    }
    return cells;
}

/// The cells of a window that are mostly subject. Ties alternate, so the outline moves neither in nor out.
[[nodiscard]] inline Mask cut_out(MaskView mask, const Window& window) {
    if (window.step == 1) return Mask(mask.crop(window.x, window.y, window.width, window.height));
    Mask cells(window.width, window.height);
    const int step = window.step;
    for (int y = 0; y < window.height; ++y) {
        for (int x = 0; x < window.width; ++x) {
            const auto cell = mask.crop(window.x + x * step, window.y + y * step, step, step);
            int inside = 0;
            for (int row = 0; row < step; ++row) {
                for (int column = 0; column < step; ++column) inside += cell(column, row) != 0 ? 1 : 0;
            }
            cells(x, y) = 2 * inside + (x + y) % 2 > step * step ? 255 : 0;
        }
    }
    return cells;
}

}  // namespace perfcap
