// Stereo beside OpenCV's semi-global block matcher, which is also the yardstick for the time of `face`.
#pragma once

#include <opencv2/calib3d.hpp>
#include <perfcap/face/rectification.hpp>
#include <perfcap/io/take/frame_reader.hpp>
#include <perfcap/match/stereo.hpp>

#include "grey.hpp"
#include "process.hpp"
#include "race.hpp"

namespace bench {

/// In sixteenths of a pixel.
inline cv::Mat sgbm(const cv::Mat& left, const cv::Mat& right, perfcap::DisparityRange range) {
    cv::Mat fixed_point;
    cv::StereoSGBM::create(range.least, (range.most - range.least + 16) / 16 * 16, 3, 8 * 9, 32 * 9, 1, 0, 10, 100, 2)
        ->compute(left, right, fixed_point);
    return fixed_point;
}

/// SGBM's result, with its holes filled as ours are.
inline Image<float> filled(const cv::Mat& fixed_point, perfcap::DisparityRange range) {
    perfcap::DisparityMap map{{fixed_point.cols, fixed_point.rows}, {fixed_point.cols, fixed_point.rows}};
    for (int i = 0; i < fixed_point.rows * fixed_point.cols; ++i) {
        map.values.pixels()[i] = static_cast<float>(fixed_point.at<std::int16_t>(i)) / 16;
        map.valid.pixels()[i] = map.values.pixels()[i] >= static_cast<float>(range.least) ? 255 : 0;
    }
    perfcap::fill_gaps(map);
    return map.values;
}

/// A pixel is bad if it is off by more than 1. Only SGBM is told the range.
inline void stereo_row(benchmark::State& state, const Path& folder) {
    const Grey left(folder / "imL.png");
    const Grey right(folder / "imR.png");
    const Grey truth(folder / "disp2.png");
    Image<float> ours;
    cv::Mat theirs;
    const perfcap::DisparityRange range{0, 63};
    race(
        state,
        [&](const perfcap::ThreadPool& pool) {
            ours = perfcap::match_stereo(left.ours, right.ours, {}, pool).map.values;
        },
        [&] { theirs = sgbm(left.theirs, right.theirs, range); });
    const auto bad_percent = [&](const Image<float>& found) {
        perfcap::Vector2d sum = perfcap::Vector2d::Zero();
        for (std::size_t i = 0; i < found.pixels().size(); ++i) {
            const float exact = std::round(truth.ours.pixels()[i]) / 4;
            if (exact > 0) sum += perfcap::Vector2d(std::abs(found.pixels()[i] - exact) > 1 ? 100 : 0, 1);
        }
        return sum.x() / sum.y();
    };
    state.counters["bad_percent"] = bad_percent(ours);
    state.counters["peer_bad_percent"] = bad_percent(filled(theirs, range));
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
    const Grey left(pair[0]);
    const Grey right(pair[1]);
    std::vector<double> seconds(3);
    for (double& run : seconds)
        run = seconds_for([&] { benchmark::DoNotOptimize(sgbm(left.theirs, right.theirs, range)); });
    return median(seconds);
}

inline void add_stereo(const Path& data) {
    if (!std::filesystem::exists(data / "kernels/stereo")) return;
    for (const char* scene : {"teddy", "cones"}) {
        as_race(benchmark::RegisterBenchmark(perfcap::concat("stereo/", scene).c_str(), stereo_row,
                                             data / "kernels/stereo" / scene),
                15);
    }
}

}  // namespace bench
