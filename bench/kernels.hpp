// Flow and SIFT beside OpenCV's, on the same images and threads, with the error beside the time.
#pragma once

#include <opencv2/features2d.hpp>
#include <perfcap/match/ratio_match.hpp>
#include <perfcap/match/sift.hpp>

#include "flow.hpp"

namespace bench {

using PixelPairs = std::vector<std::pair<Vector2f, Vector2f>>;

inline PixelPairs our_sift(const Grey& from, const Grey& to, const perfcap::ThreadPool& pool) {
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
inline void sift_row(benchmark::State& state, const Path& folder, int second) {
    const Grey from(folder / "img1.png");
    const Grey to(folder / perfcap::concat("img", second, ".png"));
    Eigen::Matrix3f homography;
    std::istringstream numbers(perfcap::io::read_text(folder / perfcap::concat("H1to", second, 'p')));
    for (int i = 0; i < 9; ++i) numbers >> homography(i / 3, i % 3);
    PixelPairs ours;
    PixelPairs theirs;
    race(
        state, [&](const perfcap::ThreadPool& pool) { ours = our_sift(from, to, pool); },
        [&] { theirs = opencv_sift(from, to); });
    const auto score = [&](const std::string& side, const PixelPairs& pairs) {
        double correct = 0;
        for (const auto& [a, b] : pairs)
            correct += ((homography * a.homogeneous()).hnormalized() - b).norm() < 3 ? 1 : 0;
        state.counters[side + "correct"] = correct;
        state.counters[side + "precision"] = correct / perfcap::count_of(pairs);
    };
    score("", ours);
    score("peer_", theirs);
}

inline void add_kernels(const Path& data) {
    if (!std::filesystem::exists(data / "kernels")) return;
    add_flow(data / "kernels/flow");
    for (const char* scene : {"graf", "boat"}) {
        for (const int second : {2, 3}) {
            const std::string name = perfcap::concat("sift/", scene, "-1-", second);
            as_race(benchmark::RegisterBenchmark(name.c_str(), sift_row, data / "kernels/features" / scene, second), 2);
        }
    }
}

}  // namespace bench
