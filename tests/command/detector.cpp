#include "support/command.hpp"
#include "support/keypoint_files.hpp"
#include "support/made_up_detector.hpp"

/// A small take with no plate, and with a made-up detector's keypoints. Its subject is seen in the first `seen` frames.
struct RoomTake : SmallTake {
    explicit RoomTake(int seen = 8) {
        const synthetic::Actor filmed;
        MadeUpDetector detector{synthetic::ring_of_cameras(4, 320),
                                [&](int picture) { return std::vector{filmed.dance(picture / 25.0)}; }, 0.015, 0.03};
        detector.figure_in = [&, sites = landmark_sites(filmed.body())](const Pose& pose) {
            return figure_of(sites, PosedBody(filmed.body(), pose));
        };
        for (int c = 0; c < 4; ++c) {
            KeypointTrack track(8, {Keypoints()});
            for (int picture = 0; picture < seen; ++picture)
                track[picture] = {detector.detect(c, {{}, {}, {}, picture}, {})[0].keypoints};
            write(concat("cam", c + 1, ".csv"), deeplabcut_text(track));
        }
        replace("take.toml", "background =", "keypoints = '{camera}.csv'\n# background =");
    }
};

static std::string last_line(const Outcome& outcome) {
    return std::string(io::detail::split(io::detail::trimmed(outcome.said), "\n").back());
}

TEST_CASE("a take's keypoints capture it with no plate, the same for any number of threads") {
    const RoomTake take;
    check_exit(perfcap_in(take, "capture . -o one --detector auto --threads 1 --skip detail"), 0, {"0 doubtful"});
    check_exit(perfcap_in(take, "capture . -o two --detector auto --threads 3 --skip detail"), 0);
    check_same_result(take / "two", take / "one");
    CHECK(millimetres_off(take / "one", take.path()) < 25);
    check_mentions(report_in(take / "one")["settings"]["detector"], {"keypoints"});
    check_exit(perfcap_in(take, "surface . -o surface --detector auto --frames 0:3"), 0, {"0 doubtful"});
    check_mentions(report_in(take / "surface")["settings"]["detector"], {"keypoints"});
}

TEST_CASE("if most of a take is doubtful, the last line says why, even when quiet") {
    const RoomTake take(2);
    for (const char* run : {"capture . --quiet --skip surface,detail", "pose ."}) {
        const Outcome outcome = perfcap_in(take, concat(run, " -o out --overwrite --detector auto"));
        check_exit(outcome, 0);
        check_mentions(last_line(outcome), {"warning: 6 of 8 frames are doubtful", "clear view"});
        CHECK(report_in(take / "out")["frames"][5]["cause"] == "unseen");
    }
}

TEST_CASE("a damaged keypoint file is named, and --paper and --detector none do not read it") {
    const SmallTake take;
    for (int c = 1; c <= 4; ++c) take.write(concat("cam", c, ".csv"), "bodyparts,nose\ncoo");
    take.append("take.toml", "keypoints = '{camera}.csv'");
    check_exit(perfcap_in(take, "capture . -o out --detector auto"), 2, {"cam1.csv"});
    CHECK_FALSE(std::filesystem::exists(take / "out"));
    check_exit(perfcap_in(take, "pose . -o out --detector auto --paper --frames 0:2"), 0);
    CHECK(report_in(take / "out")["settings"]["detector"] == "none");
    check_exit(perfcap_in(take, "pose . -o other --detector full --paper"), 2, {"--paper"});
}

TEST_CASE("without its networks the command says so and goes on, unless one was asked for") {
    const SmallTake take;
    const auto run = [&](std::string_view detector) {
        return shell_in(take, concat("PERFCAP_NETWORKS=nets ", shell_word(PERFCAP_COMMAND),
                                     " pose . -o out --overwrite --frames 0:2 --detector ", detector));
    };
    check_exit(run("auto"), 0, {"warning", "person detector", "0 doubtful"});
    check_exit(run("heavy"), 2, {"person detector"});
#ifdef PERFCAP_BLAZEPOSE
    take.write("nets/pose_detection.tflite", "damaged");
    take.write("nets/pose_landmark_full.tflite", "damaged");
    check_exit(run("auto"), 2, {"pose_detection.tflite", "damaged"});
#endif
}

TEST_CASE("the demo is captured as well with the default detector, whether or not its networks are there") {
    const SmallTake take;
    check_exit(perfcap_in(take, "pose . -o out --detector auto"), 0, {"0 doubtful"});
    CHECK(millimetres_off(take / "out", take.path()) < 20);
}
