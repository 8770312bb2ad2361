// The dense flow term: large moves of a textured model, found from its whole picture at once.
#pragma once

#include <perfcap/fit/flow_match.hpp>
#include <perfcap/match/dense_flow.hpp>

namespace perfcap {

/// What stands for the background in images that show only the subject: the subject's outline then moves the flow,
/// and a still background does not hold it back.
inline constexpr float blank_grey = 0;

/// The subject's grey levels in any window, on a blank background.
[[nodiscard]] inline Image<float> subject_grey(const Cutout& image, const Window& window) {
    Image<float> grey(window.width, window.height, blank_grey);
    for (int y = 0; y < window.height; ++y) {
        for (int x = 0; x < window.width; ++x) {
            const Vector2f cell = image.window.to_cell(window.to_pixel(position(x, y)));
            if (image.is_subject(cell)) grey(x, y) = sample(image.grey.view(), cell);
        }
    }
    return grey;
}

/// The smallest window of cells of `step` pixels that holds both.
[[nodiscard]] inline Window window_over(const Window& a, const Window& b, int step) {
    if (a.empty() || b.empty()) return a.empty() ? b : a;
    const int x = std::min(a.x, b.x);
    const int y = std::min(a.y, b.y);
    return {x, y, (std::max(a.x + a.width * a.step, b.x + b.width * b.step) - x) / step,
            (std::max(a.y + a.height * a.step, b.y + b.height * b.step) - y) / step, step};
}

/// How much `from` and the warped `to` still differ around each pixel, in grey levels.
[[nodiscard]] inline Image<float> warp_error(const Image<float>& from, const Image<float>& to, const FlowField& flow) {
    Image<float> error(from.width(), from.height());
    for (int y = 0; y < from.height(); ++y) {
        for (int x = 0; x < from.width(); ++x)
            error(x, y) =
                std::abs(sample(to.view(), position(x, y) + Vector2f(flow.u(x, y), flow.v(x, y))) - from(x, y));
    }
    return box_blur(error, 2);
}

/// The flow from the textured model, which `drawn` holds, to the camera's image, at the visible `candidates`.
/// Its deviation is one cell, and grows by another for each `tolerance` grey levels that the images still differ.
[[nodiscard]] inline std::vector<VertexFlow> dense_flow_at_vertices(const Rasteriser& drawn,
                                                                    std::span<const TextureLayer> texture,
                                                                    const Evidence& seen,
                                                                    std::span<const int> candidates,
                                                                    DenseFlow<>& dense_flow, float tolerance) {
    const Window& window = drawn.window();
    const Image<float> to = subject_grey(seen.image, window);
    Image<float> from(window.width, window.height, blank_grey);
    Image<float> known(window.width, window.height);
    for (int y = 0; y < window.height; ++y) {
        for (int x = 0; x < window.width; ++x) known(x, y) = drawn.covered(x, y) ? 0 : 1e-3F;
    }
    render_textured(drawn, texture, &Cutout::grey, [&](int x, int y, float grey) {
        from(x, y) = grey;
        known(x, y) = 1;
    });
    // Surface that has just come into view has no texture yet, and must not look like a hole.
    Image<float> filled = from;
    inpaint(filled, known);
    for (std::size_t i = 0; i < from.pixels().size(); ++i) {
        if (known.pixels()[i] == 0) from.pixels()[i] = filled.pixels()[i];
    }
    const FlowField flow = dense_flow(from, to);
    const Image<float> error = warp_error(from, to, flow);
    const auto step = static_cast<float>(window.step);
    std::vector<VertexFlow> flows;
    for (const int v : candidates) {
        const auto pixel = drawn.pixel_of(v);
        if (!pixel || !drawn.visible(v, TextureOptions{}.depth_tolerance)) continue;
        const Vector2f cell = window.to_cell(*pixel);
        const Vector2f shift = step * flow.at(cell);
        if (sample(known.view(), cell) < 0.5F || !seen.is_subject(*pixel + shift)) continue;
        const float deviation = step * (1 + std::pow(sample(error.view(), cell) / tolerance, 2.F));
        flows.push_back({v, {shift, Matrix2<float>::Identity() / (deviation * deviation)}});
    }
    return flows;
}

}  // namespace perfcap
