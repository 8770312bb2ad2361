// The whole command on a take, against the time that FFmpeg needs just to decode its videos.
#pragma once

#include <perfcap/io/take/take.hpp>

#include <benchmark/benchmark.h>
#include <nlohmann/json.hpp>

#include "process.hpp"
#include "scoring/score.hpp"
#include "stereo.hpp"

namespace bench {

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
    return measure(words).seconds;
}

/// Whether two results have the same meshes, byte for byte.
inline bool same_meshes(const Path& a, const Path& b) {
    using perfcap::io::meshes_in, perfcap::io::read_bytes;
    return std::ranges::equal(meshes_in(a), meshes_in(b), [](const auto& first, const auto& second) {
        return first.first == second.first && read_bytes(first.second) == read_bytes(second.second);
    });
}

inline double whole_run(benchmark::State& state, const std::string& method, const Path& location,
                        const std::string& detector = "none") {
    namespace io = perfcap::io;
    const Folder folder;
    const io::Take take = io::open_take(location);
    // The machine's speed drifts, so short runs are repeated in turn with their yardsticks.
    std::vector<double> decodes{decode_seconds(take)};
    std::vector<double> ones;
    std::vector<double> twos;
    Usage usage;
    while (twos.empty() || (twos.size() < 3 && twos[0] < 15)) {
        usage = run_command(method, location, folder / "two", 2, detector);
        twos.push_back(usage.seconds);
        decodes.push_back(decode_seconds(take));
        ones.push_back(run_command(method, location, folder / "one", 1, detector).seconds);
    }
    decodes.push_back(decode_seconds(take));
    const double decode = perfcap::median(decodes);
    usage.seconds = perfcap::median(twos);
    const auto report = nlohmann::json::parse(io::read_text(folder / "two/report.json"));
    const double share_of_take = take.file.timing ? 1 : static_cast<double>(report["frames"].size()) / take.frames;
    state.counters["x_decode"] = usage.seconds / (share_of_take * decode);
    state.counters["x_real_time"] = usage.seconds * take.fps / (share_of_take * take.frames);
    if (take.rig.size() == 2) state.counters["x_sgbm"] = usage.seconds / take.frames / sgbm_seconds(take);
    state.counters["peak_MB"] = usage.peak_megabytes;
    state.counters["two_threads_gain"] = perfcap::median(ones) / usage.seconds;
    if (!same_meshes(folder / "one", folder / "two")) throw perfcap::Error("one thread and two give different meshes");
    for (const auto& [name, value] : scoring::score(take.file.folder() / "truth", folder / "two"))
        state.counters[name] = value;
    return usage.seconds;
}

/// What the machine itself gains from a second core: the decode time of a take's first video, alone and twice at once.
inline double machine_gain(benchmark::State& state, const Path& location) {
    const Words decode{
        "ffmpeg", "-nostdin",     "-v", "error", "-threads",
        "1",      "-stream_loop", "5",  "-i",    "file:" + perfcap::io::open_take(location).files[0].frames[0].string(),
        "-f",     "null",         "-"};
    const double alone = measure(decode).seconds;
    const double both = seconds_for([&] { perfcap::ThreadPool(2).for_each(2, [&](int) { measure(decode); }); });
    state.counters["two_threads_gain"] = 2 * alone / both;
    return both;
}

inline void add_whole_runs(const Path& data) {
    add_row("run/two-decoders",
            [data](benchmark::State& state) { return machine_gain(state, data / "rendered/whirl"); });
    using Run = std::pair<const char*, const char*>;
    for (const Run& run : {Run{"pose", "rendered/whirl"},
                           {"pose", "real/stage"},
                           {"surface", "rendered/skirt/scanned.toml"},
                           {"surface", "rendered/skirt"},
                           {"refine", "rendered/skirt/coarse.toml"},
                           {"capture", "rendered/whirl"},
                           {"highspeed", "rendered/kick"},
                           {"face", "rendered/face"}}) {
        add_row(perfcap::concat("run/", run.first, '/', run.second),
                [=](benchmark::State& state) { return whole_run(state, run.first, data / run.second); });
    }
    for (const std::string method : {"pose", "capture"}) {
        add_row("run/" + method + "/rendered/lounge",
                [=](benchmark::State& state) { return whole_run(state, method, data / "rendered/lounge", "full"); });
    }
}

}  // namespace bench
