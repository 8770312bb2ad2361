// Runs a program, with no shell between, and measures it.
#pragma once

#include <perfcap/io/file/files.hpp>

#include <benchmark/benchmark.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <chrono>
#include <vector>

namespace bench {

using perfcap::io::Path;
using Words = std::vector<std::string>;

/// A temporary folder.
class Folder {
public:
    Folder() {
        std::string name = (std::filesystem::temp_directory_path() / "perfcap-bench-XXXXXX").string();
        if (mkdtemp(name.data()) == nullptr) throw perfcap::Error(name, " cannot be created");
        path_ = name;
    }

    Folder(const Folder&) = delete;
    Folder& operator=(const Folder&) = delete;

    ~Folder() {
        std::error_code ignored;
        std::filesystem::remove_all(path_, ignored);
    }

    [[nodiscard]] Path operator/(const Path& entry) const { return path_ / entry; }

private:
    Path path_;
};

double seconds_for(const std::invocable auto& work) {
    const auto start = std::chrono::steady_clock::now();
    work();
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

struct Usage {
    double seconds = 0;
    double peak_megabytes = 0;
};

/// GNU time is the parent, because Linux counts a parent's memory towards its child's peak.
inline Usage measure(const Words& program) {
    const Folder scratch;
    Words words{"time", "--format=%M", "--output=" + (scratch / "peak").string(), "--"};
    words.insert(words.end(), program.begin(), program.end());
    std::vector<char*> arguments(words.size() + 1);
    for (std::size_t i = 0; i < words.size(); ++i) arguments[i] = words[i].data();
    const double seconds = seconds_for([&] {
        pid_t child = 0;
        int status = 0;
        if (posix_spawnp(&child, arguments[0], nullptr, nullptr, arguments.data(), environ) != 0 ||
            waitpid(child, &status, 0) < 0 || status != 0) {
            throw perfcap::Error(program[0], " failed");
        }
    });
    return {seconds, std::stod(perfcap::io::read_text(scratch / "peak")) / 1024};
}

inline Usage run_command(const std::string& method, const Path& take, const Path& output, int threads = 2,
                         const std::string& detector = "none") {
    return measure({"env", "PERFCAP_DETECTOR=" + detector, PERFCAP_COMMAND, method, "--quiet", "--overwrite",
                    "--threads", std::to_string(threads), "-o", output.string(), "--", take.string()});
}

/// A row that runs once. `row` fills in its counters, and returns its time in seconds.
void add_row(const std::string& name, const std::invocable<benchmark::State&> auto& row) {
    const auto guarded = [row](benchmark::State& state) {
        try {
            while (state.KeepRunning()) state.SetIterationTime(row(state));
        } catch (const perfcap::Error& error) {
            state.SkipWithError(error.what());
        }
    };
    benchmark::RegisterBenchmark(name.c_str(), guarded)->Iterations(1)->UseManualTime()->Unit(benchmark::kSecond);
}

}  // namespace bench
