// Finished pictures of a mesh: four samples in each pixel, mixed in linear light.
#pragma once

#include <perfcap/image/inpaint.hpp>
#include <perfcap/image/linear_light.hpp>
#include <perfcap/render/footprint.hpp>
#include <perfcap/render/rasteriser.hpp>

namespace perfcap {

/// A mesh in one camera: its colour, which continues beyond its outline, and how much of each pixel it covers.
struct Drawing {
    Window window;
    LinearImage colour;
    Image<float> coverage;

    /// Lays it over the camera's whole image.
    void lay_over(Image<Rgb>& image) const {
        for (int y = 0; y < window.height; ++y) {
            for (int x = 0; x < window.width; ++x) {
                Rgb& pixel = image(window.x + x, window.y + y);
                if (coverage(x, y) > 0)
                    pixel = rgb_of_linear(coverage(x, y) * colour(x, y) +
                                          (1 - coverage(x, y)) * linear_of(to_vector(pixel)));
            }
        }
    }
};

/// Colours in linear light for the cells of a rasteriser's window. A negative one is not known.
using CellColours = Image<std::array<float, 3>>;

/// Calls `paint(drawn, colours)` for each sample of the pixels. What it leaves unknown takes its surroundings' colour.
template <CameraModel Model, std::invocable<const Rasteriser&, CellColours&> Paint>
[[nodiscard]] Drawing draw_smoothly(const Camera<Model>& camera, MeshView mesh, const Paint& paint) {
    Rasteriser drawn;
    drawn.draw(camera, mesh, 1, Sides::both);
    const Window window = drawn.window();
    Drawing drawing{window, LinearImage(window.width, window.height), {window.width, window.height}};
    if (window.empty()) return drawing;
    Image<float> known = drawing.coverage;
    CellColours colours;
    for (const PixelTap& tap : FourTaps::taps) {
        drawn.look_through({tap.x, tap.y});
        drawn.draw(camera, mesh, window, Sides::both);
        colours.assign(window.width, window.height, {-1, -1, -1});
        paint(drawn, colours);
        for (int y = 0; y < window.height; ++y) {
            for (int x = 0; x < window.width; ++x) {
                if (drawn.covered(x, y)) drawing.coverage(x, y) += static_cast<float>(tap.weight);
                if (const auto [r, g, b] = colours(x, y); r >= 0)
                    drawing.colour.add(x, y, (Vector3f(r, g, b) - drawing.colour(x, y)) / ++known(x, y));
            }
        }
    }
    for (float& count : known.pixels()) count = std::min(count, 1.F);
    for (Image<float>& plane : drawing.colour.planes) {
        Image<float> filled = plane;
        inpaint(filled, known);
        for (std::size_t i = 0; i < plane.pixels().size(); ++i)
            plane.pixels()[i] += (1 - known.pixels()[i]) * filled.pixels()[i];
    }
    return drawing;
}

}  // namespace perfcap
