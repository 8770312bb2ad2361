// The trackers as an engine sees them: the time and the allocations of each frame, without files.
#pragma once

#include <perfcap/io/format/mesh_file.hpp>
#include <perfcap/io/take/frame_reader.hpp>
#include <perfcap/pose/pose_tracker.hpp>
#include <perfcap/surface/surface_tracker.hpp>

#include "../tests/support/allocations.hpp"
#include "process.hpp"

namespace bench {

/// The first quarter of the take warms the tracker. Times are in frame intervals, so under 1 keeps up.
/// `track` returns the frame's overlap.
double live_row(benchmark::State& state, const perfcap::io::Take& take, const perfcap::ThreadPool& pool,
                const std::invocable<perfcap::Frame> auto& track) {
    perfcap::io::FrameReader reader(take, pool);
    const int first = take.frames / 4;
    std::vector<double> times;
    std::vector<double> counts;
    for (int frame = 0; frame < take.frames; ++frame) {
        const perfcap::Frame views = reader.read(frame);
        double seconds = 0;
        double overlap = 0;
        const long count = allocations::during([&] { seconds = seconds_for([&] { overlap = track(views); }); });
        if (frame < first) continue;
        times.push_back(seconds);
        counts.push_back(static_cast<double>(count));
        state.counters["overlap"] += overlap / (take.frames - first);
    }
    const double total = std::reduce(times.begin(), times.end());
    state.counters["mean_frame"] = take.fps * total / perfcap::count_of(times);
    state.counters["worst_frame"] = take.fps * std::ranges::max(times);
    state.counters["frames"] = perfcap::count_of(times);
    state.counters["frames_that_allocate"] = static_cast<double>(std::ranges::count_if(counts, std::identity()));
    state.counters["most_allocations"] = std::ranges::max(counts);
    return total;
}

inline void add_live_trackers(const Path& data) {
    using namespace perfcap;
    for (const char* name : {"rendered/whirl", "real/stage"}) {
        add_row(concat("live/pose/", name), [location = data / name](benchmark::State& state) {
            const io::Take take = io::open_take(location);
            const ThreadPool pool(2);
            PoseTracker<AnyModel<>, Human, Gaussian, LevenbergMarquardt, ThreadPool> tracker(take.rig, generic_body(),
                                                                                             {}, {}, pool);
            PoseResult<Human> result;
            return live_row(state, take, pool,
                            [&](Frame views) { return tracker.track(views, result) ? result.quality.overlap : 0; });
        });
    }
    add_row("live/surface/rendered/skirt", [location = data / "rendered/skirt/scanned.toml"](benchmark::State& state) {
        const io::Take take = io::open_take(location);
        const ThreadPool pool(2);
        SurfaceTracker<AnyModel<>, Gaussian, ThreadPool> tracker(take.rig, io::read_mesh(take.template_mesh).mesh, {},
                                                                 pool);
        SurfaceResult result;
        return live_row(state, take, pool,
                        [&](Frame views) { return tracker.track(views, {}, result) ? result.quality.overlap : 0; });
    });
}

}  // namespace bench
