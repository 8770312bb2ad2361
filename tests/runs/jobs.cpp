#include "support/command.hpp"
#include "support/takes.hpp"

TEST_CASE("the jobs of highspeed merge to the very result of one run, even if one is missing") {
    const StaggeredTake take;
    check_exit(perfcap_in(take, "highspeed . -o whole"), 0);
    for (const int job : {1, 2})
        check_exit(perfcap_in(take, concat("highspeed . -o part", job, " --job ", job, "/2")), 0);
    CHECK(io::detail::entries_of(take / "part1/textures") == std::vector<std::string>{"000000.png", "000001.png"});
    check_exit(perfcap_in(take, "highspeed . -o out --merge part1 part2"), 0);
    check_same_result(take / "out", take / "whole");
    CHECK_FALSE(report_in(take / "out")["seconds"].contains("track_and_deblur"));
    check_exit(perfcap_in(take, "highspeed . -o some --merge part2"), 0);
    check_same_result(take / "some", take / "whole");

    check_exit(perfcap_in(take, "highspeed . -o bad --paper --merge part1"), 2, {"part1", "differs in its options"});
    check_exit(perfcap_in(take, "highspeed . -o bad --merge whole"), 2, {"whole is not the folder of a job"});
    check_exit(perfcap_in(take, "highspeed . -o part1 --merge part1 part2"), 2, {"is an input"});
    check_exit(perfcap_in(take, "highspeed . -o bad --job 3/2"), 2, {"--job '3/2'"});
}

TEST_CASE("a merge refuses frames that were refined from other meshes") {
    const SmallTake take;
    write_shrunken_actor(take, {0, 1});
    check_exit(perfcap_in(take, "refine . --coarse coarse --subdivide 0 -o part --job 2/2"), 0);
    take.write("coarse/take2_1.ply", io::read_bytes(take / "coarse/take2_0.ply"));
    check_exit(perfcap_in(take, "refine . --coarse coarse --subdivide 0 -o out --merge part"), 2,
               {"take2_1.ply has changed"});
}

#ifdef PERFCAP_SNAKEMAKE
static Outcome workflow_in(const Scratch& folder) {
    return shell_in(folder, concat("XDG_CACHE_HOME=$PWD ", shell_word(PERFCAP_SNAKEMAKE),
                                   " --configfile runs.yaml --cores 2 --retries 1 --snakefile ",
                                   shell_word(PERFCAP_SOURCE "/examples/cluster/Snakefile")));
}

TEST_CASE("the cluster workflow replaces its own outdated results, and leaves those of others whole") {
    const SmallTake take;
    const auto ask_for = [&](std::string_view name, std::string_view frames) {
        take.write("runs.yaml", concat("perfcap: ", nlohmann::json(PERFCAP_COMMAND).dump(), "\nruns:\n  ", name,
                                       ": {method: pose, take: ., options: [--frames, '", frames, "']}"));
        return workflow_in(take);
    };
    check_exit(ask_for("own", "0:1"), 0);
    check_exit(ask_for("own", "0:2"), 0);
    CHECK(report_in(take / "results/own")["frames"].size() == 2);

    const io::Path report = take.write("results/other/report.json", "{}");
    std::filesystem::last_write_time(report,
                                     std::filesystem::last_write_time(take / "take.toml") - std::chrono::hours(1));
    check_exit(ask_for("other", "0:1"), 1, {"results/other", "did not begin"});
    CHECK(io::read_text(report) == "{}");
}

TEST_CASE("the cluster workflow on two workers gives a single run's results, though a job is killed") {
    const Scratch take;
    // Long enough for refine's chain to start anew within the second job.
    io::write_synthetic_take(take.path(), {.cameras = 4, .pixels = 320, .frames = 18}, ThreadPool());
    io::write_synthetic_face(take / "the face", synthetic::FaceScene({.pixels = 320}), 18, ThreadPool());
    // The first attempt at the face's second job dies once it has begun to write.
    take.write("perfcap", concat("#!/bin/sh\n", shell_word(PERFCAP_COMMAND), " \"$@\" &\n", R"(
case "$*" in face*--job\ 2/*) if mkdir killed; then
    while [ ! -e results/.jobs/smile/2-of-3/mesh ] && kill -0 $!; do sleep 0.002; done; kill -9 $!; exit 137
fi; esac
wait $!)"));
    take.write("runs.yaml", R"(perfcap: ./perfcap
runs:
  dance: {method: surface, take: .}
  fine dance: {method: refine, take: ., coarse: dance, jobs: 2, options: [--subdivide, 0]}
  smile: {method: face, take: the face, jobs: 3}
)");
    check_exit(shell_in(take, "chmod +x perfcap"), 0);
    check_exit(workflow_in(take), 0, {"Trying to restart", "goes on"});

    check_exit(perfcap_in(take, "face 'the face' -o smile"), 0);
    check_same_result(take / "results/smile", take / "smile");
    check_exit(perfcap_in(take, "refine . --coarse results/dance --subdivide 0 -o fine"), 0);
    check_same_result(take / "results/fine dance", take / "fine");
}
#endif
