#include <perfcap/io/take/frame_reader.hpp>

#include "support/keypoint_files.hpp"
#include "support/made_up_detector.hpp"

static KeypointTrack made_up_track(int people) {
    const MadeUpDetector detector{.people = [&](int n) { return std::vector<Pose>(people, actor().dance(n)); }};
    KeypointTrack track(3);
    for (int picture = 0; picture < 3; ++picture) {
        for (const Detection& person : detector.detect(0, {{}, {}, {}, picture}, {}))
            track[picture].push_back(person.keypoints);
    }
    return track;
}

/// `found` has at least so many landmarks of each person of `track`, and nothing else.
static void check_track(const io::detail::PeopleByPicture& found, const KeypointTrack& track, int landmarks) {
    REQUIRE(found.size() == track.size());
    for (const auto& [picture, people] : found) {
        REQUIRE(people.size() == track[picture].size());
        for (std::size_t p = 0; p < people.size(); ++p) {
            int same = 0;
            for (int k = 0; k < landmark::count; ++k) {
                const BodyKeypoint& wanted = track[picture][p][k];
                const bool alike =
                    (people[p][k].pixel - wanted.pixel).norm() < 0.1F && people[p][k].confidence == wanted.confidence;
                CHECK((alike || people[p][k].confidence == 0));
                same += alike ? 1 : 0;
            }
            CHECK(same >= landmarks);
        }
    }
}

TEST_CASE("a DeepLabCut CSV reads back, with one person or several, and as a spreadsheet saves it") {
    const Scratch folder;
    for (const int people : {1, 3}) {
        const KeypointTrack track = made_up_track(people);
        std::string text = deeplabcut_text(track);
        check_track(io::detail::read_deeplabcut_csv(folder.write("a.csv", text), ""), track, landmark::count);
        std::ranges::replace(text, ',', ';');
        std::ranges::replace(text, '.', ',');
        std::ranges::replace(text, '\n', '\r');
        check_track(io::detail::read_deeplabcut_csv(folder.write("b.csv", "\xEF\xBB\xBF" + text), ""), track,
                    landmark::count);
    }
}

TEST_CASE("OpenPose files read back in each layout, which is told from the points themselves") {
    const std::string body = "Nose Neck RShoulder RElbow RWrist LShoulder LElbow LWrist ";
    const std::string rest = "RHip RKnee RAnkle LHip LKnee LAnkle REye LEye REar LEar ";
    const std::string feet = "LBigToe LSmallToe LHeel RBigToe RSmallToe RHeel";
    const std::vector<std::tuple<std::string, std::string, int>> layouts{
        {"coco", std::string(coco_order), 17},
        {"COCO", body + rest, 17},
        {"BODY_25", concat(body, "MidHip ", rest, feet), 21},
        {"body_25b", concat(coco_order, "UpperNeck HeadTop ", feet), 21},
        {"halpe_26", concat(coco_order, "Head Neck Hip LBigToe RBigToe LSmallToe RSmallToe LHeel RHeel"), 21},
        {"mediapipe",
         "Nose - LEye - - REye - LEar REar - - LShoulder RShoulder LElbow RElbow LWrist RWrist LPinky RPinky LIndex "
         "RIndex - - LHip RHip LKnee RKnee LAnkle RAnkle LHeel RHeel LFootIndex RFootIndex",
         25}};
    const KeypointTrack track = made_up_track(2);
    for (const auto& [name, order, landmarks] : layouts) {
        CAPTURE(name);
        const Scratch folder;
        for (int n = 0; n < 3; ++n)
            folder.write(concat("cam1_00000000000", n, "_keypoints.json"), openpose_text(track[n], order));
        for (const std::string& stated : {name, std::string()})
            check_track(io::detail::read_openpose_json(std::array{folder.path()}, stated), track, landmarks);
    }
}

TEST_CASE("Python's NaN in an OpenPose file is a gap") {
    const Scratch folder;
    const auto people = io::detail::read_openpose_people(
        folder.write("0.json", R"({"people": [{"pose_keypoints_2d": [NaN, NaN, NaN, 3, 4, 0.5, -Infinity, 1, 1]}]})"));
    CHECK(people.at(0).at(0).confidence == 0);
    CHECK(people.at(0).at(1).pixel == Vector2f(3, 4));
    CHECK(people.at(0).at(2).confidence == 0);
}

TEST_CASE("damaged keypoint files are refused by name") {
    const Scratch folder;
    const KeypointTrack track = made_up_track(1);
    const std::string text = deeplabcut_text(track);
    const auto read_csv = [&](const std::string& damaged) {
        return
            [&folder, damaged] { std::ignore = io::detail::read_deeplabcut_csv(folder.write("k.csv", damaged), ""); };
    };
    check_refuses(read_csv(""), {"k.csv", "no keypoints"});
    check_refuses(read_csv(text.substr(0, text.size() - 100)), {"k.csv, line 6", "cells"});
    check_refuses(read_csv(text + text.substr(text.find("\n2,") + 1)), {"k.csv, line 7", "twice"});
    check_refuses(read_csv("bodyparts,a,a\ncoords,x,y\n0,1,2\n"), {"k.csv", "keypoint_layout"});
    check_refuses(read_csv("frame,x,y\n0,1,2\n"), {"k.csv, line 1", "DeepLabCut"});

    const auto read_json = [&](const std::string& damaged, const char* layout = "") {
        return [&folder, damaged, layout] {
            folder.write("json/7.json", damaged);
            std::ignore = io::detail::read_openpose_json(std::array{folder / "json"}, layout);
        };
    };
    const std::string sound = openpose_text(track[0], coco_order);
    check_refuses(read_json(sound.substr(0, 200)), {"7.json", "damaged"});
    check_refuses(read_json("[]"), {"7.json", "people"});
    check_refuses(read_json(R"({"people": [{"pose_keypoints_2d": [1, 2, "x"]}]})"), {"7.json", "not a number"});
    check_refuses(read_json(openpose_text(track[0], "Nose LEye")), {"7.json", "2 points", "body_25"});
    check_refuses(read_json(sound, "halpe"), {"7.json", "17 points", "halpe"});
}

TEST_CASE("keypoints go by the camera's own pictures, counted from 0 or from 1") {
    for (const int first : {0, 1}) {
        const SmallTake take;
        take.replace("take.toml", "frames =", "keypoints = 'points/{camera}'\nframes =");
        take.append("take.toml", "[frame_offsets]\ncam2 = 3");
        Keypoints person;
        for (int picture = 0; picture < 8; ++picture) {
            person.fill({position(100 + picture, 100), 1});
            for (int c = 1; c <= 4; ++c)
                take.write(concat("points/cam", c, "/", first + picture, ".json"),
                           openpose_text({&person, 1}, coco_order));
        }
        const io::Take opened = io::open_take(take.path());
        std::vector<std::string> notes;
        const AnyDetector detector = io::read_keypoints(opened, notes);
        io::FrameReader reader(opened);
        const Frame frame = reader.read(2);
        for (int c = 0; c < 2; ++c)
            CHECK(detector.detect(c, frame[c], {}).at(0).keypoints[0].pixel.x() == (c == 1 ? 105 : 102));
        CHECK(notes.empty());

        person.fill({{0.4F, 0.6F}, 1});
        for (int picture = 0; picture < 8; ++picture)
            take.write(concat("points/cam3/", first + picture, ".json"), openpose_text({&person, 1}, coco_order));
        check_refuses([&] { std::ignore = io::read_keypoints(opened, notes); }, {"cam3", "pixels"});
    }
}
