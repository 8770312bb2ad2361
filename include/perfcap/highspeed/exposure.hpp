// One camera's long exposure, with its silhouette.
#pragma once

#include <perfcap/highspeed/key.hpp>
#include <perfcap/image/distance.hpp>
#include <perfcap/segment/long_silhouette.hpp>

namespace perfcap {

/// Owns its pixels, so it may outlive the frame.
struct Exposure {
    int camera = 0;
    int cycle = 0;
    Image<Rgb> image;
    Mask silhouette;
    /// The part of the image in which the subject can be.
    Window window;

    Exposure() = default;

    Exposure(int camera_index, int cycle_number, ImageView<Rgb> seen, ImageView<Rgb> plate,
             const LongSilhouetteOptions& options = {})
        : camera(camera_index), cycle(cycle_number), image(seen), silhouette(long_silhouette(seen, plate, options)) {
        const Eigen::AlignedBox2f box = bounds(silhouette.view());
        // The faintest blur lies outside the silhouette.
        if (!box.isEmpty())
            window = Window::around(padded(box, 8 + 0.08F * box.sizes().maxCoeff()), 1, seen.width, seen.height);
    }
};

/// 1 where neither the model's coverage nor the silhouette comes near, and 0 elsewhere.
[[nodiscard]] inline Image<float> clear_of_subject(Image<float> coverage, const Mask& silhouette) {
    for (std::size_t i = 0; i < coverage.pixels().size(); ++i)
        coverage.pixels()[i] += silhouette.pixels()[i] != 0 ? 1.F : 0.F;
    Image<float> clear = box_blur(coverage, 2);
    for (float& value : clear.pixels()) value = value < 0.002F ? 1 : 0;
    return clear;
}

/// The pixels that the subject covers for more than half of the exposure: nearly its silhouette at the middle.
/// `rough` is a silhouette of about that time, whose inside gives the subject's colours.
[[nodiscard]] inline Mask half_covered(const Exposure& exposure, ImageView<Rgb> plate, MaskView rough) {
    Mask mask = exposure.silhouette;
    const Window& window = exposure.window;
    if (window.empty()) return mask;
    const LinearImage seen(exposure.image.view(), window);
    LinearImage background(plate, window);
    cast_shadows(background, seen, clear_of_subject({window.width, window.height}, cut_out(mask.view(), window)));
    const auto margin = static_cast<float>(std::max(window.width, window.height)) / 60;
    Image<float> inside = signed_distance(cut_out(rough, window).view());
    for (float& value : inside.pixels()) value = value < -margin ? 1 : 0;
    LinearImage foreground = seen;
    for (Image<float>& plane : foreground.planes) inpaint(plane, inside);
    for (int y = 0; y < window.height; ++y) {
        for (int x = 0; x < window.width; ++x) {
            const Key key = key_of(seen(x, y), background(x, y), foreground(x, y), 0.04F);
            const float change = (seen(x, y) - background(x, y)).norm() / (foreground(x, y) - background(x, y)).norm();
            if (inside(x, y) == 0 && (key.deviation < 0.2F ? key.alpha : change) < 0.5F)
                mask(window.x + x, window.y + y) = 0;
        }
    }
    return mask;
}

/// The exposures of all cameras that open in one period.
using Cycle = std::vector<Exposure>;

}  // namespace perfcap
