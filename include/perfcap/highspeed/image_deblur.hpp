// Image-based deblurring, the rival in Wu et al., figure 10: the blurred image is taken as one sharp image, each
// pixel of which is smeared along the path of the surface that it shows. It knows nothing of occlusion.
#pragma once

#include <perfcap/highspeed/integration.hpp>
#include <perfcap/image/linear_light.hpp>
#include <perfcap/render/rasteriser.hpp>
#include <perfcap/solver/linear.hpp>

namespace perfcap {

/// The sharp image at the middle of an exposure. `blurred` holds the pixels of `window`.
template <Integration I, CameraModel Model, MovingMesh Motion>
[[nodiscard]] Image<Rgb> image_based_deblur(const I& integration, const Camera<Model>& camera, int camera_index,
                                            int cycle, const Window& window, const Motion& motion,
                                            std::span<const Triangle> triangles, const LinearImage& blurred,
                                            double smoothness = 0.01) {
    const int count = window.width * window.height;
    Rasteriser sharp;
    sharp.draw(camera, {motion(integration.time(camera_index, cycle, 0.5)), triangles}, window);
    std::vector<std::vector<std::pair<int, double>>> sources(count);
    for (const auto& [phase, tap] : I::samples) {
        const std::vector<Vector3f> points = motion(integration.time(camera_index, cycle, phase));
        for (int i = 0; i < count; ++i) {
            const int x = i % window.width;
            const int y = i / window.width;
            Eigen::Vector2i to(x, y);
            if (sharp.covered(x, y)) {
                Vector3f point = Vector3f::Zero();
                for (int k = 0; k < 3; ++k) point += sharp.barycentric(x, y)[k] * points[sharp.triangle(x, y)[k]];
                to = nearest(
                    window.to_cell(
                        camera.project(point.cast<double>()).value_or(Vector2d(-1, -1)).template cast<float>()) -
                    Vector2f(tap.x, tap.y));
            }
            if (window.contains(to.x(), to.y())) sources[to.y() * window.width + to.x()].emplace_back(i, tap.weight);
        }
    }
    SparseRows rows;
    MatrixXd x(count, 3);
    for (int i = 0; i < count; ++i) {
        const Vector3d colour = blurred(i % window.width, i / window.width).cast<double>();
        x.row(i) = colour;
        double total = 0;
        for (const auto& source : sources[i]) total += source.second;
        for (const auto& [from, weight] : sources[i]) rows.add(from, weight / total);
        rows.end_row(colour);
        if (i % window.width > 0) rows.add(i, std::sqrt(smoothness)).add(i - 1, -std::sqrt(smoothness)).end_row();
        if (i >= window.width)
            rows.add(i, std::sqrt(smoothness)).add(i - window.width, -std::sqrt(smoothness)).end_row();
    }
    LeastSquaresCg solver;
    solver.limits = {.max_iterations = 60, .tolerance = 1e-5};
    rows.solve(solver, x);
    Image<Rgb> result(window.width, window.height);
    for (int i = 0; i < count; ++i) result.pixels()[i] = rgb_of_linear(x.row(i).cast<float>());
    return result;
}

}  // namespace perfcap
