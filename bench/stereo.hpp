// Stereo beside OpenCV's semi-global block matcher, which is also the yardstick for the time of `face`.
#pragma once

#include <opencv2/calib3d.hpp>
#include <perfcap/face/rectification.hpp>
#include <perfcap/io/frame_reader.hpp>
#include <perfcap/match/stereo.hpp>

#include "kernels.hpp"

namespace bench {

/// Its holes are filled as ours are.
inline Image<float> sgbm(const Image<float>& left, const Image<float>& right, perfcap::DisparityRange range) {
    std::array<cv::Mat, 2> bytes;
    for (int i = 0; i < 2; ++i) {
        Image<float> copy = i == 0 ? left : right;
        cv::Mat(copy.height(), copy.width(), CV_32F, copy.row(0)).convertTo(bytes[i], CV_8U);
    }
    cv::Mat fixed_point;
    cv::StereoSGBM::create(range.least, (range.most - range.least + 16) / 16 * 16, 3, 8 * 9, 32 * 9, 1, 0, 10, 100, 2)
        ->compute(bytes[0], bytes[1], fixed_point);
    perfcap::DisparityMap map{left, {left.width(), left.height()}};
    for (int i = 0; i < fixed_point.rows * fixed_point.cols; ++i) {
        map.values.pixels()[i] = static_cast<float>(fixed_point.at<std::int16_t>(i)) / 16;
        map.valid.pixels()[i] = map.values.pixels()[i] >= static_cast<float>(range.least) ? 255 : 0;
    }
    perfcap::fill_gaps(map);
    return map.values;
}

/// A pixel is bad if it is off by more than 1. Only SGBM is told the range.
inline void stereo_row(benchmark::State& state, const Path& folder, bool ours) {
    const Grey left(folder / "imL.png");
    const Grey right(folder / "imR.png");
    const Grey truth(folder / "disp2.png");
    const perfcap::ThreadPool pool;
    Image<float> found;
    while (state.KeepRunning())
        found = ours ? perfcap::match_stereo(left.ours, right.ours, {}, pool).map.values
                     : sgbm(left.ours, right.ours, {0, 63});
    perfcap::Vector2d sum = perfcap::Vector2d::Zero();
    for (std::size_t i = 0; i < found.pixels().size(); ++i) {
        const float exact = std::round(truth.ours.pixels()[i]) / 4;
        if (exact > 0) sum += perfcap::Vector2d(std::abs(found.pixels()[i] - exact) > 1 ? 100 : 0, 1);
    }
    state.counters["bad_percent"] = sum.x() / sum.y();
}

/// For the take's first rectified pair, over the disparities that it holds.
inline double sgbm_seconds(const perfcap::io::Take& take) {
    using namespace perfcap;
    io::FrameReaderOptions options;
    options.silhouettes = false;
    const StereoImages pair = Rectification(take.rig).grey(io::FrameReader(take, Serial(), options).read(0));
    StereoMatch match = match_stereo(pair[0], pair[1]);
    for (std::size_t i = 0; i < match.correlation.pixels().size(); ++i) {
        if (match.correlation.pixels()[i] < 0.7F) match.map.valid.pixels()[i] = 0;
    }
    const DisparityRange range = detail::range_of(match.map, 1);
    const auto start = std::chrono::steady_clock::now();
    benchmark::DoNotOptimize(sgbm(pair[0], pair[1], range));
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

inline void add_stereo(const Path& data) {
    if (!std::filesystem::exists(data / "kernels/stereo")) return;
    for (const char* scene : {"teddy", "cones"}) {
        for (const bool ours : {true, false}) {
            benchmark::RegisterBenchmark(perfcap::concat("stereo/", scene, ours ? "/perfcap" : "/opencv-sgbm").c_str(),
                                         stereo_row, data / "kernels/stereo" / scene, ours)
                ->Iterations(10)
                ->UseRealTime()
                ->Unit(benchmark::kMillisecond);
        }
    }
}

}  // namespace bench
