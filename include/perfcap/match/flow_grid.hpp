// The memory layout of dense flow: an image as one flat array with a margin, so that a whole image is one vector loop.
// Rows are an odd number of floats long, so even and odd indices form a chessboard.
#pragma once

#include <perfcap/core/executor.hpp>
#include <perfcap/core/simd.hpp>
#include <perfcap/image/image.hpp>
#include <vector>

namespace perfcap::detail {

using Plane = std::vector<float>;

/// Planes never shrink.
inline void make_room(Plane& plane, std::size_t size) {
    keep_room(plane, size);
    if (plane.size() < size) plane.resize(size);
}

struct FlowGrid {
    static constexpr int margin = 2;

    int width;
    int height;
    int stride = (width + 2 * margin) | 1;

    [[nodiscard]] int index(int x, int y) const { return (y + margin) * stride + x + margin; }
    /// Loops run from the first pixel to the last, and may overshoot by some batches.
    [[nodiscard]] int begin() const { return index(0, 0); }
    [[nodiscard]] int end() const { return index(width, height - 1); }
    [[nodiscard]] int size() const { return end() + margin * stride + 8 * float_lanes; }

    /// Repeats the border pixels into the margin.
    void extend(Plane& plane) const {
        for (int y = 0; y < height; ++y) {
            std::fill_n(&plane[index(-margin, y)], margin, plane[index(0, y)]);
            std::fill_n(&plane[index(width, y)], margin, plane[index(width - 1, y)]);
        }
        for (int k = 1; k <= margin; ++k) {
            std::copy_n(&plane[index(-margin, 0)], stride, &plane[index(-margin, -k)]);
            std::copy_n(&plane[index(-margin, height - 1)], stride, &plane[index(-margin, height - 1 + k)]);
        }
    }

    /// Prepares a plane that a loop will write in full: only what lies before and after the loop's range is cleared.
    void clear_ends(Plane& plane) const {
        make_room(plane, size());
        std::fill_n(plane.begin(), begin(), 0);
        std::fill(plane.begin() + end(), plane.begin() + size(), 0);
    }

    void clear(Plane& plane) const {
        make_room(plane, size());
        std::fill_n(plane.begin(), size(), 0);
    }

    void load(const Image<float>& image, float scale, Plane& plane) const {
        clear(plane);
        for (int y = 0; y < height; ++y) {
            std::transform(image.row(y), image.row(y) + width, &plane[index(0, y)],
                           [&](float value) { return scale * value; });
        }
        extend(plane);
    }

    [[nodiscard]] ImageView<float> view(const Plane& plane) const {
        return {&plane[begin()], width, height, stride * std::ptrdiff_t{sizeof(float)}};
    }
};

/// Calls `visit(i)` at the start of each batch of [begin, end). Short ranges stay on the calling thread.
template <Executor Exec, std::invocable<int> Visit>
void for_each_batch(const Exec& executor, int begin, int end, const Visit& visit) {
    constexpr int chunk = 8192;
    executor.for_each((end - begin + chunk - 1) / chunk, [&](int part) {
        // Stores may alias anything, so only a local copy keeps its captured pointers in registers.
        const Visit local = visit;
        const int stop = std::min(end, begin + (part + 1) * chunk);
        for (int i = begin + part * chunk; i < stop; i += float_lanes) local(i);
    });
}

}  // namespace perfcap::detail
