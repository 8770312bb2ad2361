// A skeleton and skin weights for a scan of a person. The scan is filmed by made-up cameras, the generic body is fitted
// to those silhouettes as to any others, and the scan takes its joints and weights.
#pragma once

#include <perfcap/body/generic_body.hpp>
#include <perfcap/body/reskin.hpp>
#include <perfcap/camera/pinhole.hpp>
#include <perfcap/fit/first_pose.hpp>
#include <perfcap/mesh/measures.hpp>

namespace perfcap {

namespace detail {

/// Cameras all round a scan, and their silhouettes of it.
template <CameraModel Model>
struct ScanViews {
    Rig<Model> rig;
    Image<Rgb> blank;
    std::vector<Mask> masks;
    std::vector<View> views;

    ScanViews(MeshView scan, const Vector3d& up) : blank(pixels, pixels) {
        constexpr int cameras = 7;
        const Vector3d middle = middle_of(scan.vertices);
        const double size = bounds(scan.vertices).diagonal().norm();
        const Intrinsics<typename Model::Scalar> lens{{2 * pixels, 2 * pixels}, {pixels / 2, pixels / 2}};
        rig.up = up;
        for (int c = 0; c < cameras; ++c) {
            const Vector3d way =
                rotation_matrix<double>(2 * pi * c / cameras * up) * up.unitOrthogonal() + 0.3 * (c % 3 - 1) * up;
            rig.cameras.push_back(
                {concat(c), pixels, pixels, ideal(lens), look_at(middle + 2.3 * size * way, middle, up)});
            Rasteriser drawn;
            drawn.draw(rig[c], scan, Window{0, 0, pixels, pixels, 1}, Sides::both);
            masks.push_back(drawn.silhouette());
        }
        for (const Mask& mask : masks) views.push_back({blank.view(), mask.view()});
    }

    static constexpr int pixels = 600;

    [[nodiscard]] static Model ideal(const Intrinsics<typename Model::Scalar>& lens) {
        if constexpr (std::constructible_from<Model, decltype(lens)>) {
            return Model(lens);
        } else {
            return {Pinhole(lens)};
        }
    }
};

}  // namespace detail

/// The scan is in metres, in any place and heading, and standing with its limbs anywhere. The result is welded and in
/// the T pose; it is empty if no person fits the scan. The policies change only what is
/// compiled, so name those that are in use anyway.
template <CameraModel Model = BrownConrady<>, Solver Minimiser = LevenbergMarquardt, Executor Exec = Serial>
[[nodiscard]] std::optional<Body<Human>> auto_rig(const Mesh& scan, const Exec& executor = Exec()) {
    constexpr double least_overlap = 0.7;
    const float size = bounds(scan.vertices).sizes().maxCoeff();
    if (!(size > 0.3 && size < 5))
        throw Error("the scan is ", size, " m large, which suggests the wrong unit: export it in metres");
    Mesh mesh = welded(scan, 1e-5F * size).mesh;
    face_outwards(mesh);
    const Body<Human> generic = generic_body();
    const Vector3d longest = principal_axes(view_of(mesh)).frame.linear().col(0);

    std::optional<Body<Human>> best;
    double least_badness = std::numeric_limits<double>::infinity();
    // Nothing but the fit says which end is the head.
    for (const double sign : {1, -1}) {
        const detail::ScanViews<Model> filmed(view_of(mesh), sign * longest);
        BodyFit<Model, Human, Minimiser, Exec> fit(filmed.rig, generic, {}, {}, executor);
        const std::optional<VectorXd> x = find_first_pose(fit, filmed.views);
        if (!x) continue;
        std::array<Keyframe, 1> key{{{fit.observe(filmed.views, middle_of(mesh.vertices)), *x}}};
        const double badness = fit.badness(key[0].seen, *x);
        if (badness > least_badness) continue;
        fit_shape(fit, std::span(key), {.mode_rounds = 10});
        if (fit.agreement(key[0].seen, key[0].x).overlap() < least_overlap) continue;
        least_badness = badness;
        best = with_surface(fit.body(), key[0].x, mesh);
    }
    return best;
}

}  // namespace perfcap
