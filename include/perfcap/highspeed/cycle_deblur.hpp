// Model-based deblurring of all of a cycle's exposures together, with mattes from the model's own coverage.
#pragma once

#include <perfcap/highspeed/options.hpp>

namespace perfcap::detail {

/// A cycle that has left the window, with copies of what tracking goes on to change.
struct FinishedCycle {
    Cycle cycle;
    PoseSpline motion;
    PatchPrior prior;
};

/// A `MovingMesh`, which borrows both.
template <Skeleton S>
[[nodiscard]] auto moving_by(const Body<S>& body, const PoseSpline& motion) {
    return [&](double time) { return PosedBody<S>(body, motion.at(time)).vertices(); };
}

/// An exposure with the background taken out as the model's coverage says, and how far each pixel can be trusted.
struct Matted {
    BlurOperator blur;
    LinearImage foreground;
    Image<float> trust;
};

template <CameraModel Model, Skeleton S, Integration I, Solver Minimiser, Executor Exec>
[[nodiscard]] Matted matte(const Stage<Model, S, I, Minimiser, Exec>& stage, const HighSpeedOptions& options,
                           const Exposure& exposure, const FinishedCycle& finished) {
    const int every = std::max(1, stage.rig().size() / options.deblurred_views);
    Matted matted{stage.blur_of(exposure, moving_by(stage.scene.body, finished.motion), every),
                  LinearImage(exposure.image.view(), exposure.window),
                  {}};
    if (exposure.window.empty()) return matted;
    matted.trust = matted.blur.coverage();
    LinearImage background(stage.scene.plates[exposure.camera].view(), exposure.window);
    cast_shadows(background, matted.foreground,
                 clear_of_subject(matted.trust, cut_out(exposure.silhouette.view(), exposure.window)));

    for (int y = 0; y < exposure.window.height; ++y) {
        for (int x = 0; x < exposure.window.width; ++x) {
            const float coverage = matted.trust(x, y);
            if (coverage == 0 || !matted.blur.has_row(x, y)) continue;
            const Vector3f seen = matted.foreground(x, y);
            const Key key = key_of(seen, background(x, y), matted.blur.blurred(x, y, finished.prior.colours),
                                   options.match.matte_noise);
            matted.foreground.add(x, y, (1 - coverage) / coverage * (seen - background(x, y)));
            matted.trust(x, y) *= coverage * static_cast<float>(robust_factor(key.alpha - coverage,
                                                                              options.matte_tolerance + key.deviation));
        }
    }
    return matted;
}

/// One texture from all of a cycle's exposures.
template <CameraModel Model, Skeleton S, Integration I, Solver Minimiser, Executor Exec, LinearSolver Linear>
[[nodiscard]] SharpTexture deblur_cycle(const Stage<Model, S, I, Minimiser, Exec>& stage,
                                        const HighSpeedOptions& options, const FinishedCycle& finished,
                                        const Linear& solver) {
    constexpr int batch = 4;
    const Cycle& cycle = finished.cycle;
    const int number = cycle.front().cycle;
    double time = 0;
    for (const Exposure& exposure : cycle)
        time += stage.integration.time(exposure.camera, number, 0.5) / count_of(cycle);
    if (!options.stage.deblurs(number, std::nullopt)) return {std::nullopt, number, time, {}};
    Deblurrer deblurrer(finished.prior, options.deblur);
    for (int first = 0; first < count_of(cycle); first += batch) {
        std::vector<Matted> matted(std::min(batch, count_of(cycle) - first));
        stage.executor().for_each(count_of(matted),
                                  [&](int i) { matted[i] = matte(stage, options, cycle[first + i], finished); });
        for (const Matted& each : matted) deblurrer.add(each.blur, each.foreground, each.trust);
    }
    const auto motion = moving_by(stage.scene.body, finished.motion);
    const double half = stage.integration.schedule.exposure() / 2;
    return {std::nullopt, number, time,
            std::move(deblurrer).solve(stage.texture->travels(motion(time - half), motion(time + half)), solver,
                                       stage.executor())};
}

}  // namespace perfcap::detail
