#include <perfcap/io/result/result_folder.hpp>
#include <perfcap/io/result/run_settings.hpp>
#include <perfcap/io/take/frame_reader.hpp>

#include "support/scene.hpp"
#include "support/scratch.hpp"

TEST_CASE("a take's videos give the frames that were filmed, in any order") {
    const SmallTake folder;
    const io::Take take = io::open_take(folder.path());
    CHECK((take.rig.size() == 4 && take.frames == 8 && take.fps == 25 && take.rig.up == Vector3d::UnitZ()));
    const synthetic::Actor filmed;
    const synthetic::Studio room(synthetic::ring_of_cameras(4, 320));
    io::FrameReader reader(take);
    for (const int frame : {0, 7, 2, 2, 3}) {
        CHECK(overlap(reader.read(frame)[1].mask, room.shoot(1, filmed, filmed.dance(frame / 25.0), 0).mask.view()) >
              0.88);
    }
}

TEST_CASE("reading ahead changes no frame, and keeps a bad one's error until it is asked for") {
    const SmallTake folder;
    const io::Take take = io::open_take(folder.path());
    io::FrameReader plain(take);
    io::FrameReader ahead(take, ThreadPool(3));
    std::vector<Image<Rgb>> in_order(8);
    for (int frame = 0; frame < 8; ++frame) in_order[frame].assign(plain.read(frame)[2].colour);
    const std::array order{6, 0, 1, 5, 3, 7, 8};
    for (int i = 0; i + 1 < count_of(order); ++i) {
        ahead.with_frame(order[i], order[i + 1], [&](Frame views) {
            CHECK(std::ranges::equal(Image<Rgb>(views[2].colour).pixels(), in_order[order[i]].pixels()));
        });
    }
    check_refuses([&] { (void)ahead.read(8); }, {"cam1.mp4", "no frame 8"});
}

TEST_CASE("a picture comes back from PNG as it was") {
    Dice dice;
    Image<Rgb> picture(37, 21);
    for (Rgb& pixel : picture.pixels()) pixel = to_rgb(dice.point(300).cast<float>());
    CHECK(std::ranges::equal(io::decode_image(io::encode_png(picture, "a.png"), "a.png").pixels(), picture.pixels()));
}

TEST_CASE("images are matched by name and ordered by number") {
    const SmallTake folder;
    for (const char* camera : {"CAM_2", "cam-4"}) {
        for (const int number : {10, 2, 1})
            io::write_png(folder / "stills" / camera / concat("f", number, ".png"),
                          {320, 328, to_rgb(Vector3f::Constant(number))});
        folder.write(io::Path("stills") / camera / "Thumbs.db", "x");
    }
    folder.write(
        "take.toml",
        "calibration = 'calibration.toml'\nframes = 'stills\\{camera}'\nmasks = 'stills/{camera}/*.png'\nfps = 50");
    const io::Take take = io::open_take(folder.path());
    CHECK((take.rig.size() == 2 && take.rig[1].name == "cam4" && take.frames == 3 && take.fps == 50));
    check_mentions(io::detail::listed(take.warnings), {"left out: cam1, cam3", "codec padding"});
    io::FrameReader reader(take);
    CHECK(reader.read(2)[0].colour(5, 5).r == 10);
    CHECK(reader.read(0)[0].mask(5, 5) == 255);
}

TEST_CASE("a camera that lacks a number shows its nearest picture, and a mask goes by its number") {
    const SmallTake folder;
    for (const int number : {1, 2, 3, 4, 7, 8}) {
        for (const std::string camera : {"cam1", "cam2"}) {
            Image<Rgb> picture(320, 320, to_rgb(Vector3f::Constant(number)));
            if (camera == "cam1" || number != 3) io::write_png(folder / camera / concat(number, "_v2.PNG"), picture);
            picture.assign(160, 160, {});
            std::fill_n(picture.row(0), 160 * number, Rgb{1, 1, 1});
            io::write_png(folder / "masks" / camera / concat(number, ".png"), picture);
            for (const char* stray : {"cover.jpg", "2_v2 - Copy.PNG"}) folder.write(io::Path(camera) / stray, "x");
            folder.write(io::Path(camera) / "._1_v2.PNG", "x");
        }
    }
    folder.write("take.toml", "calibration = 'calibration.toml'\nframes = '{camera}'\nmasks = 'masks/{camera}'");
    const io::Take take = io::open_take(folder.path());
    check_mentions(io::detail::listed(take.warnings),
                   {"'cam2' lacks 1 pictures", "first number 3", "Copy.PNG and others are not named like the frames"});
    REQUIRE(take.frames == 6);
    io::FrameReader reader(take);
    for (int frame = 0; const int number : {1, 2, 2, 4, 7, 8}) {
        const View view = reader.read(frame++)[1];
        CHECK(view.colour(5, 5).r == number);
        CHECK((view.mask(5, 2 * number - 1) == 255 && view.mask(5, 2 * number) == 0));
    }
    std::filesystem::remove(folder / "cam2/8_v2.PNG");
    std::filesystem::remove(folder / "masks/cam1/2.png");
    check_refuses([&] { (void)io::open_take(folder.path()); }, {"'cam1' has 5 masks", "none for frame 1"});
}

TEST_CASE("footage that is scaled evenly gets a calibration to match") {
    const SmallTake folder;
    const io::Take whole = io::open_take(folder.path());
    io::write_png(folder / "small/cam1.png", {80, 80});
    folder.replace("take.toml", "video/{camera}.mp4", "small/{camera}.png");
    const io::Take take = io::open_take(folder.path());
    check_mentions(io::detail::listed(take.warnings), {"films 80 x 80", "scaled to match"});
    // The picture's outer edges stay where they are.
    const Vector3d point(0.3, 0.2, 1.4);
    CHECK((4 * take.rig[0].project(point).value() + Vector2d(1.5, 1.5)).isApprox(whole.rig[0].project(point).value()));
    CHECK(io::FrameReader(take).plate(0).width == 80);
}

TEST_CASE("a faulty take is refused with its cause") {
    io::silence_libav();
    const SmallTake folder;
    const auto refuses = [&](std::initializer_list<std::string> parts) {
        check_refuses([&] { (void)io::open_take(folder.path()); }, parts);
    };
    SUBCASE("unknown key") {
        folder.append("take.toml", "tempalte = 'a.glb'");
        refuses({"take.toml, line 5", "'tempalte'", "did you mean 'template'"});
    }
    SUBCASE("newer format") {
        folder.replace("take.toml", "format = 1", "format = 2");
        refuses({"newer perfcap"});
    }
    SUBCASE("missing file") {
        folder.append("take.toml", "start = 'start.csv'");
        refuses({"start.csv does not exist"});
    }
    SUBCASE("camera without frames") {
        folder.append("take.toml", "cameras = ['cam1', 'cam2']");
        std::filesystem::remove(folder / "video/cam2.mp4");
        refuses({"camera 'cam2' has no frames"});
    }
    SUBCASE("damaged video") {
        folder.write("video/cam3.mp4", io::read_bytes(folder / "video/cam3.mp4").substr(0, 5000));
        refuses({"cam3.mp4", "damaged"});
    }
    SUBCASE("wrong size") {
        folder.replace("calibration.toml", "[320, 320]", "[640, 480]");
        refuses({"cam1.mp4 is 320 x 320", "640 x 480"});
    }
    SUBCASE("turned") {
        folder.replace("calibration.toml", "[320, 320]", "[320, 200]");
        folder.replace("take.toml", "video/{camera}.mp4", "background/{camera}.png");
        io::write_png(folder / "background/cam1.png", {200, 320});
        refuses({"cam1.png", "turned by 90 degrees"});
    }
    SUBCASE("wrong unit") {
        folder.append("take.toml", "units = 'mm'");
        refuses({"wrong unit", "units = \"m\""});
    }
}

TEST_CASE("frame ranges") {
    CHECK(io::FrameRange::parse("3:", 10).size() == 7);
    CHECK(io::FrameRange::parse(":99", 10).end == 10);
    for (const char* text : {"5", "a:b", "-1:4", "4:4", "12:20", "1:2:3"})
        check_refuses([&] { (void)io::FrameRange::parse(text, 10); }, {"--frames", text});
}

TEST_CASE("nothing is replaced unasked, input never, and no file appears half written") {
    const Scratch scratch;
    const std::array inputs{scratch.write("mesh/scan.ply", "mine")};
    check_refuses([&] { (void)io::ResultFolder(scratch.path(), {"mesh"}, {}, false); },
                  {"already exists", "--overwrite"});
    check_refuses([&] { (void)io::ResultFolder(scratch.path(), {"mesh"}, inputs, true); }, {"scan.ply is an input"});
    const io::ResultFolder slow(scratch.path(), {"late.csv"}, {}, false);
    scratch.write("late.csv", "another run's");
    check_refuses([&] { slow.prepare(); }, {"late.csv already exists"});
    io::Take take;
    take.template_mesh = scratch.write("a.gltf", R"({"images": [{"uri": "mesh/scan.ply"}]})");
    check_refuses([&] { (void)io::ResultFolder(scratch.path(), {"mesh"}, take.inputs(), true); }, {"is an input"});
    io::AtomicFile(inputs[0]).stream() << "abandoned";
    CHECK(io::read_text(inputs[0]) == "mine");
    CHECK(io::detail::entries_of(scratch / "mesh").size() == 1);
}
