// The command line, parsed, and the subcommands that act on it.
#pragma once

#include <perfcap/io/run_settings.hpp>
#include <perfcap/keypoints/detector.hpp>

namespace perfcap::io {
struct Take;
}

namespace command {

struct Arguments {
    perfcap::io::Path take;
    perfcap::io::RunSettings run;
    std::vector<std::string> cameras;
    int threads = 0;
    /// Of that many threads.
    perfcap::ThreadPool pool{1};
    /// Empty for the method's default.
    std::string solver;
    /// Empty for the environment's choice.
    std::string detector;
    bool quiet = false;
    bool paper = false;
    bool no_correction = false;
    bool psnr = false;
    /// The stages that `capture` leaves out.
    std::vector<std::string> skip;

    perfcap::io::Path coarse;
    std::optional<int> reference;
    std::optional<int> subdivisions;
    /// Two opposite corners of a box, or empty.
    std::vector<float> region;
    bool no_silhouettes = false;
    bool staggered = false;
    bool face = false;
    std::optional<int> vertices;
    bool no_detail = false;

    /// For `render` and `report`: the result folder, and how to look at it.
    perfcap::io::Path result;
    std::vector<std::string> viewers;
    bool orbit = false;
    perfcap::io::Path video;
    std::optional<double> fps;

    /// Keeps a warning that must be the command's last line.
    std::function<void(const std::string&)> warn_last = [](const std::string&) {};

    /// A job has no result to sum up.
    [[nodiscard]] bool wants_summary() const { return !quiet && !run.job; }
};

inline constexpr std::array<std::string_view, 5> detector_names{"auto", "none", "lite", "full", "heavy"};

/// What the user should know about the choice is added to the take's warnings.
[[nodiscard]] perfcap::AnyDetector choose_detector(const Arguments& arguments, perfcap::io::Take& take);

void capture(const Arguments& arguments);
void report(const Arguments& arguments);
void check(const Arguments& arguments);
void pose(const Arguments& arguments);
void surface(const Arguments& arguments);
void refine(const Arguments& arguments);
void highspeed(const Arguments& arguments);
void face(const Arguments& arguments);
void render(const Arguments& arguments);
/// Clears a demo's folder of these `entries` and its take, and returns the arguments that capture that take.
[[nodiscard]] Arguments begin_demo(Arguments arguments, std::vector<std::string> entries);
void demo(const Arguments& arguments);
void face_demo(const Arguments& arguments);

}  // namespace command
