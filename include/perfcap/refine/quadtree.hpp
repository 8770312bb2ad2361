// An image as coloured blobs (Robertini et al., section 4.2): one for each square of coherent colour in a quadtree.
#pragma once

#include <perfcap/image/colour.hpp>
#include <perfcap/image/window.hpp>
#include <vector>

namespace perfcap {

struct ImageBlob {
    Vector2f centre = Vector2f::Zero();
    /// Half the square's side.
    float size = 0;
    /// The square's mean, in RGB.
    Vector3f colour = Vector3f::Zero();
};

struct QuadtreeOptions {
    /// The sides of the largest and the smallest squares, in pixels: powers of two.
    int largest = 8;
    int smallest = 2;
    /// A square is split if its colours deviate from their mean by more than this, in grey levels.
    float tolerance = 6;
};

/// Squares that tile the image, but for a rim at the right and the bottom that is narrower than the smallest.
[[nodiscard]] inline std::vector<ImageBlob> image_blobs(ImageView<Rgb> image, const QuadtreeOptions& options = {}) {
    std::vector<Window> open;
    for (int y = 0; y < image.height; y += options.largest) {
        for (int x = 0; x < image.width; x += options.largest) open.push_back({x, y, 1, 1, options.largest});
    }
    std::vector<ImageBlob> blobs;
    while (!open.empty()) {
        const Window square = open.back();
        open.pop_back();
        const int side = square.step;
        if (image.contains(square.x + side - 1, square.y + side - 1)) {
            Vector3f mean = Vector3f::Zero();
            float squares = 0;
            for (int i = 0; i < side * side; ++i) {
                const Vector3f colour = to_vector(image(square.x + i % side, square.y + i / side));
                mean += colour / static_cast<float>(side * side);
                squares += colour.squaredNorm() / static_cast<float>(side * side);
            }
            if (side <= options.smallest || squares - mean.squaredNorm() <= 3 * options.tolerance * options.tolerance) {
                blobs.push_back({square.to_pixel(Vector2f::Zero()), static_cast<float>(side) / 2, mean});
                continue;
            }
        }
        for (int k = 0; k < 4 && side > options.smallest; ++k)
            open.push_back({square.x + k % 2 * side / 2, square.y + k / 2 * side / 2, 1, 1, side / 2});
    }
    return blobs;
}

}  // namespace perfcap
