// A window: the part of a camera's image, at some reduction, that a buffer holds.
#pragma once

#include <perfcap/core/local_buffer.hpp>
#include <perfcap/image/colour.hpp>
#include <perfcap/image/runs.hpp>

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
        const float scale = 1 / static_cast<float>(step);
        return {(pixel.x() - origin(x)) * scale, (pixel.y() - origin(y)) * scale};
    }
    [[nodiscard]] Vector2f to_pixel(const Vector2f& cell) const {
        return {cell.x() * static_cast<float>(step) + origin(x), cell.y() * static_cast<float>(step) + origin(y)};
    }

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
    [[nodiscard]] float origin(int first) const { return static_cast<float>(2 * first + step - 1) / 2; }
};

[[nodiscard]] inline Vector2f position(int x, int y) { return {static_cast<float>(x), static_cast<float>(y)}; }

[[nodiscard]] inline Eigen::Vector2i nearest(const Vector2f& at) {
    return {static_cast<int>(std::lrint(at.x())), static_cast<int>(std::lrint(at.y()))};
}

[[nodiscard]] inline Eigen::AlignedBox2f padded(const Eigen::AlignedBox2f& box, float margin) {
    if (box.isEmpty()) return box;
    return {box.min() - Vector2f(margin, margin), box.max() + Vector2f(margin, margin)};
}

/// The box around a mask's subject pixels.
[[nodiscard]] inline Eigen::AlignedBox2f bounds(MaskView mask) {
    const auto any = [](const std::uint8_t* row, int count) {
        std::uint8_t all = 0;
        for (int x = 0; x < count; ++x) all |= row[x];
        return all != 0;
    };
    int left = mask.width;
    int right = -1;
    int top = mask.height;
    int bottom = -1;
    for (int y = 0; y < mask.height; ++y) {
        const std::uint8_t* row = mask.row(y);
        if (!any(row, mask.width)) continue;
        top = std::min(top, y);
        bottom = y;
        left = detail::end_of_run(row, 0, left, false);
        for (int x = right + 1; (x = detail::end_of_run(row, x, mask.width, false)) < mask.width;) {
            x = detail::end_of_run(row, x, mask.width, true);
            right = x - 1;
        }
    }
    return bottom < 0 ? Eigen::AlignedBox2f() : Eigen::AlignedBox2f(position(left, top), position(right, bottom));
}

namespace detail {

/// Calls `use(y, sums)` for each row of cells, with each cell's sums of `value(byte)`, one for each byte of a pixel.
template <Pixel T, std::invocable<std::uint8_t> Value, std::invocable<int, const int*> Use>
void sum_cells(ImageView<T> image, const Window& window, const Value& value, const Use& use) {
    constexpr std::ptrdiff_t channels = sizeof(T);
    const std::ptrdiff_t width = window.width;
    const std::ptrdiff_t bytes = channels * width * window.step;
    LocalBuffer<int, 6000> column_buffer(static_cast<int>(bytes));
    LocalBuffer<int, 3000> sum_buffer(static_cast<int>(channels * width));
    int* __restrict columns = column_buffer.data();
    int* __restrict sums = sum_buffer.data();
    const auto add_columns = [&](auto step) {
        for (std::ptrdiff_t x = 0; x < width; ++x) {
            for (std::ptrdiff_t c = 0; c < channels; ++c) {
                int sum = 0;
                for (int k = 0; k < step; ++k) sum += columns[(x * step + k) * channels + c];
                sums[x * channels + c] = sum;
            }
        }
    };
    for (int y = 0; y < window.height; ++y) {
        std::fill_n(columns, bytes, 0);
        for (int k = 0; k < window.step; ++k) {
            const auto* row =
                reinterpret_cast<const std::uint8_t*>(image.row(window.y + y * window.step + k) + window.x);
            for (std::ptrdiff_t i = 0; i < bytes; ++i) columns[i] += value(row[i]);
        }
        window.step == 2 ? add_columns(std::integral_constant<int, 2>()) : add_columns(window.step);
        use(y, sums);
    }
}

}  // namespace detail

/// The mean colour of each cell of a window that lies inside `image`.
inline void cut_out(ImageView<Rgb> image, const Window& window, Image<Rgb>& cells) {
    if (window.step == 1) return cells.assign(image.crop(window.x, window.y, window.width, window.height));
    cells.resize(window.width, window.height);
    const float share = 1 / static_cast<float>(window.step * window.step);
    detail::sum_cells(image, window, std::identity(), [&cells, share](int y, const int* sums) {
        auto* __restrict bytes = reinterpret_cast<std::uint8_t*>(cells.row(y));
        for (int i = 0, end = 3 * cells.width(); i < end; ++i)
            bytes[i] = static_cast<std::uint8_t>(static_cast<int>(std::rint(static_cast<float>(sums[i]) * share)));
    });
}

/// The cells of a window that are mostly subject. Ties alternate, so the outline moves neither in nor out.
inline void cut_out(MaskView mask, const Window& window, Mask& cells) {
    if (window.step == 1) return cells.assign(mask.crop(window.x, window.y, window.width, window.height));
    cells.resize(window.width, window.height);
    const auto subject = [](std::uint8_t value) { return value != 0 ? 1 : 0; };
    detail::sum_cells(mask, window, subject, [&cells, all = window.step * window.step](int y, const int* inside) {
        std::uint8_t* __restrict row = cells.row(y);
        for (int x = 0, end = cells.width(); x < end; ++x) row[x] = 2 * inside[x] + ((x + y) & 1) > all ? 255 : 0;
    });
}

template <Pixel T>
[[nodiscard]] Image<T> cut_out(ImageView<T> image, const Window& window) {
    Image<T> cells;
    cut_out(image, window, cells);
    return cells;
}

}  // namespace perfcap
