// The whole command on a take, against the time that FFmpeg needs just to decode its videos.
#pragma once

#include <perfcap/io/take.hpp>

#include <benchmark/benchmark.h>
#include <nlohmann/json.hpp>

#include "process.hpp"
#include "stereo.hpp"

namespace bench {

/// The middle of three runs.
inline double decode_seconds(const perfcap::io::Take& take) {
    std::vector<std::string> words{"ffmpeg", "-nostdin", "-v", "error"};
    for (const auto& camera : take.files) {
        std::string source = camera.frames[0].string();
        if (std::filesystem::is_directory(source)) {
            words.insert(words.end(), {"-pattern_type", "glob"});
            source += "/*" + perfcap::io::Footage(camera.frames).file(0).extension().string();
        } else {
            source.insert(0, "file:");
        }
        words.insert(words.end(), {"-i", source});
    }
    for (int c = 0; c < take.rig.size(); ++c) words.insert(words.end(), {"-map", perfcap::concat(c, ":v")});
    words.insert(words.end(), {"-f", "null", "-"});
    std::array<double, 3> seconds{};
    for (double& run : seconds) run = measure(words).seconds;
    std::ranges::sort(seconds);
    return seconds[1];
}

/// `words` are the subcommand and its flags.
inline void whole_run(benchmark::State& state, const perfcap::io::Path& location, std::vector<std::string> words) {
    namespace io = perfcap::io;
    const io::Path output = std::filesystem::temp_directory_path() / perfcap::concat("perfcap-bench-", getpid());
    words.insert(words.begin(), PERFCAP_COMMAND);
    words.insert(words.end(), {"--quiet", "-o", output.string(), "--", location.string()});
    try {
        const io::Take take = io::open_take(location);
        while (state.KeepRunning()) {
            const double decode = decode_seconds(take);
            const Usage usage = measure(words);
            const auto report = nlohmann::json::parse(io::read_text(output / "report.json"));
            state.SetIterationTime(usage.seconds);
            const double share_of_take =
                take.file.timing ? 1 : static_cast<double>(report["frames"].size()) / take.frames;
            state.counters["x_decode"] = usage.seconds / (share_of_take * decode);
            state.counters["x_real_time"] = usage.seconds * take.fps / (share_of_take * take.frames);
            if (take.rig.size() == 2) state.counters["x_sgbm"] = usage.seconds / take.frames / sgbm_seconds(take);
            state.counters["peak_MB"] = usage.peak_megabytes;
            for (const char* figure : {"overlap", "surface_overlap", "flow_error_after"}) {
                if (report["summary"].contains(figure))
                    state.counters[figure] = report["summary"][figure].get<double>();
            }
        }
    } catch (const perfcap::Error& error) {
        state.SkipWithError(error.what());
    }
    std::filesystem::remove_all(output);
}

inline void add_whole_runs(const perfcap::io::Path& data) {
    const std::vector<std::pair<std::string, std::vector<std::string>>> runs{
        {"rendered/whirl", {"capture"}},
        {"rendered/whirl", {"pose"}},

        {"real/stage", {"pose"}},
        {"rendered/skirt/scanned.toml", {"surface"}},

        {"rendered/skirt/coarse.toml", {"refine"}},
        {"rendered/kick", {"highspeed"}},
        {"rendered/face", {"face"}},
    };
    for (const auto& [take, words] : runs) {
        std::string name = "run";
        for (const std::string& word : words) name += "/" + word;
        benchmark::RegisterBenchmark(perfcap::concat(name, '/', take).c_str(), whole_run, data / take, words)
            ->Iterations(1)
            ->UseManualTime()
            ->Unit(benchmark::kSecond);
    }
}

}  // namespace bench
