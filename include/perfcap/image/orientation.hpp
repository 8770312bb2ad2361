// The eight ways in which a picture can be stored turned or mirrored.
#pragma once

#include <perfcap/image/image.hpp>

namespace perfcap {

/// From the stored picture to the upright one: rows and columns are exchanged first, and then it is mirrored.
struct Orientation {
    bool transposed = false;
    bool mirror_x = false;
    bool mirror_y = false;

    [[nodiscard]] bool is_upright() const { return !transposed && !mirror_x && !mirror_y; }
};

/// `stored` is not part of `upright`.
template <Pixel T>
void turn_upright(ImageView<T> stored, Orientation orientation, Image<T>& upright) {
    const int width = orientation.transposed ? stored.height : stored.width;
    const int height = orientation.transposed ? stored.width : stored.height;
    upright.resize(width, height);
    // In strips, so that a column's cache lines are used again.
    constexpr int strip = 64;
    for (int left = 0; left < width; left += strip) {
        for (int y = 0; y < height; ++y) {
            const int down = orientation.mirror_y ? height - 1 - y : y;
            for (int x = left; x < std::min(left + strip, width); ++x) {
                const int across = orientation.mirror_x ? width - 1 - x : x;
                upright(x, y) = orientation.transposed ? stored(down, across) : stored(across, down);
            }
        }
    }
}

}  // namespace perfcap
