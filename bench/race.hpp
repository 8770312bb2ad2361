// A benchmark row that times perfcap and its peer in turn, so that both meet the same machine.
#pragma once

#include <benchmark/benchmark.h>

#include <functional>
#include <opencv2/core.hpp>
#include <perfcap/core/executor.hpp>
#include <perfcap/core/geometry.hpp>

#include "process.hpp"

namespace bench {

/// Both libraries use as many threads as the row's argument says. The row's time is ours, and the counters are medians.
inline void race(benchmark::State& state, const std::function<void(const perfcap::ThreadPool&)>& ours,
                 const std::function<void()>& theirs) {
    const auto threads = static_cast<int>(state.range(0));
    const perfcap::ThreadPool pool(threads);
    const int usual_threads = cv::getNumThreads();
    cv::setNumThreads(threads);
    // The time is that of a call which follows another, as in a video.
    const auto seconds = [](const std::function<void()>& work) {
        work();
        return seconds_for(work);
    };
    std::vector<double> our_times;
    std::vector<double> their_times;
    while (state.KeepRunning()) {
        state.SetIterationTime(our_times.emplace_back(seconds([&] { ours(pool); })));
        their_times.push_back(seconds(theirs));
    }
    cv::setNumThreads(usual_threads);
    state.counters["peer_ms"] = 1000 * perfcap::median(their_times);
    state.counters["times_as_fast"] = perfcap::median(their_times) / perfcap::median(our_times);
}

/// Runs a row of `race` on one thread and on two.
inline void as_race(benchmark::internal::Benchmark* row, int rounds) {
    row->ArgName("threads")->Arg(1)->Arg(2)->Iterations(rounds)->UseManualTime()->Unit(benchmark::kMillisecond);
}

}  // namespace bench
