// How the command's time and peak memory grow with ten times the frames, cameras, pixels or vertices, on made-up takes.
#pragma once

#include <perfcap/io/format/ply.hpp>
#include <perfcap/io/take/synthetic_take.hpp>

#include "process.hpp"
#include "scoring/score.hpp"

namespace bench {

struct Workload {
    perfcap::io::SyntheticTakeOptions take;
    /// Between the vertices of the take's scan, in metres; 0 for none.
    float scan_spacing = 0;
    /// A stereo take of a face instead, of which only the pixels and frames are chosen.
    bool face = false;

    void write(const Path& folder) const {
        using namespace perfcap;
        if (face)
            return io::write_synthetic_face(folder, synthetic::FaceScene({.pixels = take.pixels}), take.frames,
                                            ThreadPool());
        io::write_synthetic_take(folder, take, ThreadPool());
        if (scan_spacing == 0) return;
        const synthetic::Actor actor(take.seed, scan_spacing);
        for (const int frame : {0, take.frames - 1}) {
            io::write_ply(
                folder / "truth/mesh" / io::numbered(frame, ".ply"),
                {PosedBody(actor.body(), actor.dance(frame / take.fps)).vertices(), actor.body().mesh.triangles});
        }
        std::filesystem::copy_file(folder / "truth/mesh/000000.ply", folder / "scan.ply");
        io::write_file(folder / "take.toml", io::read_text(folder / "take.toml") + "template = \"scan.ply\"\n");
    }
};

inline void add_scaling_row(const std::string& method, const std::string& what, const Workload& small,
                            const Workload& large) {
    add_row(perfcap::concat("scaling/", method, '/', what), [=](benchmark::State& state) {
        const Folder folder;
        small.write(folder / "small");
        large.write(folder / "large");
        const Usage before = run_command(method, folder / "small", folder / "small/result");
        const Usage after = run_command(method, folder / "large", folder / "large/result");
        state.counters["time_ratio"] = after.seconds / before.seconds;
        state.counters["memory_ratio"] = after.peak_megabytes / before.peak_megabytes;
        state.counters["peak_MB"] = after.peak_megabytes;
        if (std::filesystem::exists(folder / "large/result/joints.csv"))
            state.counters["joints_mm"] =
                scoring::score(folder / "large/truth", folder / "large/result").at("joints_mm");
        return after.seconds;
    });
}

inline void add_scaling() {
    const Workload usual{{.cameras = 4, .pixels = 320, .frames = 60}};
    const auto with = [&](int perfcap::io::SyntheticTakeOptions::* size, int value) {
        Workload changed = usual;
        changed.take.*size = value;
        return changed;
    };
    using Sizes = perfcap::io::SyntheticTakeOptions;
    for (const char* method : {"pose", "surface", "capture"})
        add_scaling_row(method, "frames", usual, with(&Sizes::frames, 600));
    for (const char* method : {"pose", "surface"}) {
        add_scaling_row(method, "cameras", usual, with(&Sizes::cameras, 40));
        add_scaling_row(method, "pixels", usual, with(&Sizes::pixels, 1012));
    }
    add_scaling_row("surface", "vertices", {usual.take, 0.02F}, {usual.take, 0.00632F});
    add_scaling_row("face", "frames", {usual.take, 0, true}, {with(&Sizes::frames, 600).take, 0, true});
    const Sizes staggered{.cameras = 8, .pixels = 320, .frames = 8, .staggered = true};
    Sizes longer = staggered;
    longer.frames *= 10;
    add_scaling_row("highspeed", "frames", {staggered}, {longer});
}

}  // namespace bench
