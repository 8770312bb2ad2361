// The paper's measure of quality (Theobalt et al., section 10): the luminance PSNR between the textured model and
// the segmented input images. A wrong pose shows as ghosts in the blended texture and as missed outline.
#pragma once

#include <perfcap/fit/body_fit.hpp>

namespace perfcap {

/// Both pictures are black off the subject. The mean is over the subject's pixels, so it does not depend on how
/// much empty background the cameras see.
template <CameraModel Model, Skeleton S, Solver Minimiser, Executor Exec>
[[nodiscard]] double textured_psnr(BodyFit<Model, S, Minimiser, Exec>& fit, const Observation& seen, const Pose& pose,
                                   std::span<const TextureLayer> texture) {
    const std::vector<Vector3f> points = fit.vertices(pose);
    std::vector<Vector2d> sums(seen.size(), Vector2d::Zero());
    fit.for_each_view(seen, [&](int c, Rasteriser& drawn) {
        const Cutout& input = seen[c].image;
        drawn.draw(fit.rig()[c], {points, fit.body().mesh.triangles}, input.window);
        Image<float> model(input.window.width, input.window.height, 0);
        render_textured(drawn, texture, &Cutout::grey, [&](int x, int y, float grey) { model(x, y) = grey; });
        for (std::size_t i = 0; i < input.mask.pixels().size(); ++i) {
            const double subject = input.mask.pixels()[i] != 0 ? 1 : 0;
            const double difference = model.pixels()[i] - subject * input.grey.pixels()[i];
            sums[c] += Vector2d(difference * difference, subject);
        }
    });
    const Vector2d total = std::accumulate(sums.begin(), sums.end(), Vector2d::Zero().eval());
    return total.y() > 0 ? 10 * std::log10(255.0 * 255.0 * total.y() / std::max(total.x(), 1e-3)) : 0;
}

}  // namespace perfcap
