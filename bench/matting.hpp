// Closed-form matting: its iterative solve against a direct one, and against the truth.
#pragma once

#include <benchmark/benchmark.h>

#include <Eigen/SparseCholesky>
#include <perfcap/io/format/image_file.hpp>
#include <perfcap/segment/matting.hpp>

namespace bench {

/// Errors are mean absolute differences of alpha over the unknown pixels.
inline void matting_row(benchmark::State& state, const perfcap::io::Path& folder, const std::string& name) {
    using namespace perfcap;
    const Image<Rgb> picture = io::read_image(folder / "input" / name);
    const Image<Rgb> marks = io::read_image(folder / "trimap1" / name);
    const Image<Rgb> truth = io::read_image(folder / "gt" / name);
    const LinearImage image(picture.view(), {0, 0, picture.width(), picture.height(), 1});
    Trimap trimap(marks.width(), marks.height());
    std::ranges::transform(marks.pixels(), trimap.pixels().begin(), &Rgb::g);
    Image<float> alpha;
    while (state.KeepRunning()) alpha = closed_form_matte(image, trimap);

    const detail::UnknownPixels unknown(trimap);
    const auto [matrix, right] = detail::matting_system(image, trimap, unknown, MattingOptions().epsilon);
    const MatrixXd direct = Eigen::SimplicialLDLT<SparseMatrix>(matrix).solve(right);
    for (int i = 0; const Eigen::Vector2i& at : unknown.places) {
        const double found = alpha(at.x(), at.y());
        state.counters["from_direct"] += std::abs(found - std::clamp(direct(i++), 0.0, 1.0)) / count_of(unknown.places);
        state.counters["from_truth"] += std::abs(found - truth(at.x(), at.y()).g / 255.0) / count_of(unknown.places);
    }
}

inline void add_matting(const perfcap::io::Path& data) {
    if (!std::filesystem::exists(data / "kernels/matting")) return;
    for (const std::string name : {"GT01", "GT02", "GT08"}) {
        benchmark::RegisterBenchmark(("matting/" + name).c_str(), matting_row, data / "kernels/matting", name + ".png")
            ->Iterations(1)
            ->Unit(benchmark::kSecond);
    }
}

}  // namespace bench
