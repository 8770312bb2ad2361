// Dense flow and SIFT beside OpenCV's, on the same images and threads, with the error beside the time.
#pragma once

#include <benchmark/benchmark.h>

#include <opencv2/features2d.hpp>
#include <opencv2/optflow.hpp>
#include <opencv2/video/tracking.hpp>
#include <perfcap/io/image_file.hpp>
#include <perfcap/match/dense_flow.hpp>
#include <perfcap/match/ratio_match.hpp>
#include <perfcap/match/sift.hpp>

namespace bench {

using perfcap::Image;
using perfcap::Vector2f;
using perfcap::io::Path;

/// One picture, as each library takes it.
struct Grey {
    Image<float> ours;
    cv::Mat theirs;

    explicit Grey(const Path& path) : ours(perfcap::luminance(perfcap::io::read_image(path).view())) {
        cv::Mat(ours.height(), ours.width(), CV_32F, ours.row(0)).convertTo(theirs, CV_8U);
    }
};

inline cv::Mat our_flow(const Grey& from, const Grey& to) {
    perfcap::FlowField flow = perfcap::DenseFlow({}, perfcap::ThreadPool())(from.ours, to.ours);
    cv::Mat both;
    cv::merge(std::vector{cv::Mat(from.theirs.size(), CV_32F, flow.u.row(0)),
                          cv::Mat(from.theirs.size(), CV_32F, flow.v.row(0))},
              both);
    return both;
}

inline cv::Mat deep_flow(const Grey& from, const Grey& to) {
    cv::Mat flow;
    cv::optflow::createOptFlow_DeepFlow()->calc(from.theirs, to.theirs, flow);
    return flow;
}

inline double endpoint_error(const cv::Mat& flow, const cv::Mat& truth) {
    perfcap::Vector2d sum = perfcap::Vector2d::Zero();
    for (int i = 0; i < truth.rows * truth.cols; ++i) {
        const auto& exact = truth.at<cv::Vec2f>(i);
        if (cv::norm(exact) < 1e9) sum += perfcap::Vector2d(cv::norm(flow.at<cv::Vec2f>(i) - exact), 1);
    }
    return sum.x() / sum.y();
}

inline void flow_row(benchmark::State& state, const Path& folder, cv::Mat (*method)(const Grey&, const Grey&)) {
    const std::array names{"Grove2", "Hydrangea", "RubberWhale", "Urban2"};
    std::vector<Grey> images;
    for (const char* name : names)
        images.insert(images.end(), {Grey(folder / name / "frame10.png"), Grey(folder / name / "frame11.png")});
    std::array<cv::Mat, names.size()> flows;
    while (state.KeepRunning()) {
        for (std::size_t i = 0; i < names.size(); ++i) flows[i] = method(images[2 * i], images[2 * i + 1]);
    }
    for (std::size_t i = 0; i < names.size(); ++i) {
        state.counters["error_px"] +=
            endpoint_error(flows[i], cv::readOpticalFlow(folder / names[i] / "flow10.flo")) / names.size();
    }
}

using PixelPairs = std::vector<std::pair<Vector2f, Vector2f>>;

inline PixelPairs our_sift(const Grey& from, const Grey& to) {
    const perfcap::ThreadPool pool;
    const perfcap::Features a = perfcap::sift(from.ours, {}, pool);
    const perfcap::Features b = perfcap::sift(to.ours, {}, pool);
    PixelPairs pairs;
    for (const auto match : perfcap::ratio_match(a.descriptors, b.descriptors, 0.8F, pool))
        pairs.emplace_back(a.keypoints[match.from].pixel, b.keypoints[match.to].pixel);
    return pairs;
}

inline PixelPairs opencv_sift(const Grey& from, const Grey& to) {
    std::array<std::vector<cv::KeyPoint>, 2> points;
    std::array<cv::Mat, 2> descriptors;
    for (int i = 0; i < 2; ++i)
        cv::SIFT::create()->detectAndCompute((i == 0 ? from : to).theirs, {}, points[i], descriptors[i]);
    std::vector<std::vector<cv::DMatch>> nearest;
    cv::BFMatcher().knnMatch(descriptors[0], descriptors[1], nearest, 2);
    PixelPairs pairs;
    for (const auto& two : nearest) {
        if (two[0].distance < 0.8F * two[1].distance)
            pairs.emplace_back(Vector2f(&points[0][two[0].queryIdx].pt.x), Vector2f(&points[1][two[0].trainIdx].pt.x));
    }
    return pairs;
}

/// A match is correct within 3 pixels of where the scene's homography puts it.
inline void sift_row(benchmark::State& state, const Path& folder, int second,
                     PixelPairs (*method)(const Grey&, const Grey&)) {
    const Grey from(folder / "img1.png");
    const Grey to(folder / perfcap::concat("img", second, ".png"));
    Eigen::Matrix3f homography;
    std::istringstream numbers(perfcap::io::read_text(folder / perfcap::concat("H1to", second, 'p')));
    for (int i = 0; i < 9; ++i) numbers >> homography(i / 3, i % 3);
    PixelPairs pairs;
    while (state.KeepRunning()) pairs = method(from, to);
    for (const auto& [a, b] : pairs)
        state.counters["correct"] += ((homography * a.homogeneous()).hnormalized() - b).norm() < 3 ? 1 : 0;
    state.counters["precision"] = state.counters["correct"] / perfcap::count_of(pairs);
}

inline void add_kernels(const Path& data) {
    if (!std::filesystem::exists(data / "kernels")) return;
    const auto timed = [](benchmark::internal::Benchmark* row) {
        row->Iterations(2)->UseRealTime()->Unit(benchmark::kMillisecond);
    };
    timed(benchmark::RegisterBenchmark("flow/perfcap", flow_row, data / "kernels/flow", our_flow));
    timed(benchmark::RegisterBenchmark("flow/opencv-deepflow", flow_row, data / "kernels/flow", deep_flow));
    for (const char* scene : {"graf", "boat"}) {
        for (const int second : {2, 3}) {
            const std::string name = perfcap::concat("sift/", scene, "-1-", second);
            timed(benchmark::RegisterBenchmark((name + "/perfcap").c_str(), sift_row, data / "kernels/features" / scene,
                                               second, our_sift));
            timed(benchmark::RegisterBenchmark((name + "/opencv").c_str(), sift_row, data / "kernels/features" / scene,
                                               second, opencv_sift));
        }
    }
}

}  // namespace bench
