// Optical flow beside OpenCV's, on four Middlebury pairs. Times are for all four, and errors are mean endpoint errors.
#pragma once

#include <opencv2/optflow.hpp>
#include <opencv2/video/tracking.hpp>
#include <perfcap/match/dense_flow.hpp>
#include <perfcap/match/lucas_kanade.hpp>

#include "grey.hpp"
#include "race.hpp"

namespace bench {

struct FlowScene {
    Grey from;
    Grey to;
    cv::Mat truth;

    /// Empty where it is not known.
    [[nodiscard]] std::optional<Vector2f> truth_at(int x, int y) const {
        const Vector2f shift(truth.ptr<float>(y, x));
        return shift.norm() < 1e9F ? std::optional(shift) : std::nullopt;
    }

    [[nodiscard]] double error_of(const std::function<Vector2f(int, int)>& flow) const {
        perfcap::Vector2d sum = perfcap::Vector2d::Zero();
        for (int y = 0; y < truth.rows; ++y) {
            for (int x = 0; x < truth.cols; ++x) {
                if (const auto exact = truth_at(x, y)) sum += perfcap::Vector2d((flow(x, y) - *exact).norm(), 1);
            }
        }
        return sum.x() / sum.y();
    }
};

inline constexpr int flow_scene_count = 4;

inline std::vector<FlowScene> flow_scenes(const Path& folder) {
    std::vector<FlowScene> scenes;
    for (const char* name : {"Grove2", "Hydrangea", "RubberWhale", "Urban2"}) {
        scenes.push_back({Grey(folder / name / "frame10.png"), Grey(folder / name / "frame11.png"),
                          cv::readOpticalFlow(folder / name / "flow10.flo")});
    }
    return scenes;
}

/// The default against DeepFlow, or the fast preset against DIS medium. Both sides keep their buffers.
inline void dense_flow_row(benchmark::State& state, const Path& folder, bool fast) {
    using namespace perfcap;
    const std::vector<FlowScene> scenes = flow_scenes(folder);
    const cv::Ptr<cv::DenseOpticalFlow> peer =
        fast ? cv::DISOpticalFlow::create(cv::DISOpticalFlow::PRESET_MEDIUM).staticCast<cv::DenseOpticalFlow>()
             : cv::optflow::createOptFlow_DeepFlow();
    std::optional<DenseFlow<ThreadPool>> flow;
    std::array<FlowField, flow_scene_count> ours;
    std::array<cv::Mat, flow_scene_count> theirs;
    race(
        state,
        [&](const ThreadPool& pool) {
            if (!flow) flow.emplace(fast ? DenseFlowOptions::fast() : DenseFlowOptions(), pool);
            for (int i = 0; i < flow_scene_count; ++i) ours[i] = (*flow)(scenes[i].from.ours, scenes[i].to.ours);
        },
        [&] {
            for (int i = 0; i < flow_scene_count; ++i) {
                // DIS would start from a flow that it was given.
                theirs[i].release();
                peer->calc(scenes[i].from.theirs, scenes[i].to.theirs, theirs[i]);
            }
        });
    for (int i = 0; i < flow_scene_count; ++i) {
        const auto our_shift = [&](int x, int y) { return Vector2f(ours[i].u(x, y), ours[i].v(x, y)); };
        const auto their_shift = [&](int x, int y) { return Vector2f(theirs[i].ptr<float>(y, x)); };
        state.counters["error_px"] += scenes[i].error_of(our_shift) / flow_scene_count;
        state.counters["peer_error_px"] += scenes[i].error_of(their_shift) / flow_scene_count;
    }
}

/// Each point's shift; empty if it was lost.
using Shifts = std::vector<std::optional<Vector2f>>;

inline Shifts our_lucas_kanade(const FlowScene& scene, const std::vector<cv::Point2f>& points,
                               const perfcap::LucasKanadeOptions& options, const perfcap::ThreadPool& pool) {
    using namespace perfcap;
    const Image<float>& from = scene.from.ours;
    FlowPair pair;
    side_by_side(
        pool, [&] { pair.from = make_pyramid(from, options.levels); },
        [&] { pair.to = make_pyramid(scene.to.ours, options.levels); },
        [&] { pair.valid = make_pyramid({from.width(), from.height(), 1}, options.levels); });
    Shifts shifts(points.size());
    for_each_piece(pool, count_of(points), 128, [&](int begin, int end) {
        LucasKanade<> tracker(options);
        for (int i = begin; i < end; ++i) {
            if (const auto flow = tracker.at(pair, {points[i].x, points[i].y})) shifts[i] = flow->shift;
        }
    });
    return shifts;
}

inline Shifts opencv_lucas_kanade(const FlowScene& scene, const std::vector<cv::Point2f>& points,
                                  const perfcap::LucasKanadeOptions& options) {
    std::vector<cv::Point2f> moved;
    std::vector<std::uint8_t> found;
    const int side = 2 * options.radius + 1;
    cv::calcOpticalFlowPyrLK(
        scene.from.theirs, scene.to.theirs, points, moved, found, cv::noArray(), {side, side}, options.levels - 1,
        {cv::TermCriteria::COUNT | cv::TermCriteria::EPS, options.max_iterations, options.tolerance});
    Shifts shifts(points.size());
    for (std::size_t i = 0; i < points.size(); ++i) {
        if (found[i] != 0) shifts[i] = Vector2f(moved[i].x - points[i].x, moved[i].y - points[i].y);
    }
    return shifts;
}

/// At every tenth pixel, across and down, whose flow is known. Both sides have the same window, levels and stopping
/// rule, and build their pyramids. The error is over the points that a side tracks.
inline void lucas_kanade_row(benchmark::State& state, const Path& folder) {
    constexpr int spacing = 10;
    const perfcap::LucasKanadeOptions options{.levels = 4};
    const std::vector<FlowScene> scenes = flow_scenes(folder);
    std::array<std::vector<cv::Point2f>, flow_scene_count> points;
    std::array<std::vector<Vector2f>, flow_scene_count> truths;
    for (int i = 0; i < flow_scene_count; ++i) {
        for (int y = spacing; y < scenes[i].truth.rows; y += spacing) {
            for (int x = spacing; x < scenes[i].truth.cols; x += spacing) {
                const std::optional<Vector2f> exact = scenes[i].truth_at(x, y);
                if (!exact) continue;
                points[i].emplace_back(static_cast<float>(x), static_cast<float>(y));
                truths[i].push_back(*exact);
            }
        }
    }
    std::array<Shifts, flow_scene_count> ours;
    std::array<Shifts, flow_scene_count> theirs;
    race(
        state,
        [&](const perfcap::ThreadPool& pool) {
            for (int i = 0; i < flow_scene_count; ++i) ours[i] = our_lucas_kanade(scenes[i], points[i], options, pool);
        },
        [&] {
            for (int i = 0; i < flow_scene_count; ++i) theirs[i] = opencv_lucas_kanade(scenes[i], points[i], options);
        });
    const auto score = [&](const std::string& side, const Shifts& shifts, const std::vector<Vector2f>& truth) {
        perfcap::Vector2d sum = perfcap::Vector2d::Zero();
        for (std::size_t k = 0; k < shifts.size(); ++k) {
            if (shifts[k]) sum += perfcap::Vector2d((*shifts[k] - truth[k]).norm(), 1);
        }
        state.counters[side + "error_px"] += sum.x() / sum.y() / flow_scene_count;
        state.counters[side + "tracked"] += sum.y() / perfcap::count_of(shifts) / flow_scene_count;
    };
    for (int i = 0; i < flow_scene_count; ++i) {
        score("", ours[i], truths[i]);
        score("peer_", theirs[i], truths[i]);
    }
}

inline void add_flow(const Path& folder) {
    as_race(benchmark::RegisterBenchmark("flow/deepflow", dense_flow_row, folder, false), 2);
    as_race(benchmark::RegisterBenchmark("flow/dis-medium", dense_flow_row, folder, true), 9);
    as_race(benchmark::RegisterBenchmark("flow/lucas-kanade", lucas_kanade_row, folder), 9);
}

}  // namespace bench
