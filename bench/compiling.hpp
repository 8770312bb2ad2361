// The time to compile a file that embeds one tracker, and the whole command, with no cache.
#pragma once

#include <perfcap/core/geometry.hpp>

#include "process.hpp"

namespace bench {

inline constexpr std::string_view embedding_source = R"(#include <perfcap/pose/pose_tracker.hpp>
bool found(const perfcap::Rig<>& rig, perfcap::Frame frame) {
    return perfcap::PoseTracker<>(rig).track(frame).has_value();
}
)";

inline constexpr std::string_view linking_source = R"(#include <perfcap/compiled/trackers.hpp>
bool found(const perfcap::Rig<>& rig, perfcap::Frame frame) {
    return perfcap::compiled::PoseTracker(rig).track(frame).has_value();
}
)";

inline void add_compiling_of(const std::string& name, std::string_view unit) {
    add_row(name, [unit](benchmark::State& state) {
        const Folder folder;
        const auto compile = [&](std::string_view source) {
            perfcap::io::write_file(folder / "unit.cpp", source);
            return measure({PERFCAP_COMPILER, "-std=c++20", "-O2", "-DNDEBUG", "-I",
                            (Path(PERFCAP_SOURCE) / "include").string(), "-isystem", PERFCAP_EIGEN, "-c",
                            (folder / "unit.cpp").string(), "-o", (folder / "unit.o").string()});
        };
        const Usage usage = compile(unit);
        std::vector<double> eigen(3);
        for (double& seconds : eigen) seconds = compile("#include <Eigen/Geometry>\n").seconds;
        state.counters["x_including_eigen"] = usage.seconds / perfcap::median(eigen);
        state.counters["peak_MB"] = usage.peak_megabytes;
        return usage.seconds;
    });
}

inline void add_compiling() {
    add_compiling_of("compile/one-tracker", embedding_source);
    add_compiling_of("compile/compiled-tracker", linking_source);
    add_row("compile/command", [](benchmark::State& state) {
        const Folder folder;
        const std::string build = (folder / "build").string();
        measure({"cmake", "--log-level=ERROR", "-S", PERFCAP_SOURCE, "-B", build, "-G", "Ninja", "-DPERFCAP_TESTS=OFF",
                 std::string("-DCMAKE_CXX_COMPILER=") + PERFCAP_COMPILER});
        const Usage usage = measure({"ninja", "--quiet", "-C", build, "-j", "2", "perfcap"});
        state.counters["peak_MB"] = usage.peak_megabytes;
        return usage.seconds;
    });
}

}  // namespace bench
