#include <perfcap/io/calibration.hpp>

#include "support/scratch.hpp"

static std::vector<io::FileCamera> cameras_of(std::initializer_list<io::Path> paths, double unit = 1) {
    std::vector<io::CalibrationFile> files;
    for (const io::Path& path : paths) files.push_back({path, ""});
    return io::read_calibration(files, unit);
}

/// Each file below states one camera: a quarter turn about z, 2 m back, and k1 = 0.1.
static void check_the_camera(const io::FileCamera& camera, std::string_view name) {
    CHECK(camera.name == name);
    CHECK(camera.project({1, 0, 0}).value().isApprox(Vector2d(320, 240 + 600 * 0.5 * 1.025), 1e-6));
}

static std::string yaml_matrix(std::string_view name, std::string_view data) {
    return concat(name, ": !!opencv-matrix\n   rows: 3\n   cols: 3\n   dt: d\n   data: [", data, "]\n");
}

constexpr std::string_view matrix_numbers = "500., 0., 320., 0., 600., 240., 0., 0., 1.";
constexpr std::string_view anipose =
    "[cam_0]\nname = \"a\"\nsize = [640, 480]\nmatrix = [[500, 0, 320], [0, 600, 240], [0, 0, 1]]\n"
    "distortions = [0.1, 0, 0, 0]\nrotation = [0, 0, 1.5707963]\ntranslation = [0, 0, 2000]\n[metadata]\nerror = 0.2\n";

TEST_CASE("Anipose's TOML, also as Windows saves it") {
    const Scratch scratch;
    std::string wide = "\xFF\xFE";
    for (const char letter : anipose) wide += letter == '\n' ? std::string("\r\0\n\0", 4) : std::string{letter, '\0'};
    for (const std::string& text : {std::string(anipose), concat("\xEF\xBB\xBF", anipose), wide}) {
        const auto cameras = cameras_of({scratch.write("c.toml", text)}, 0.001);
        REQUIRE(cameras.size() == 1);
        check_the_camera(cameras[0], "a");
    }
}

TEST_CASE("OpenCV's files: EasyMocap's pair, one for each camera, and a stereo pair") {
    const Scratch scratch;
    const std::string names = "%YAML:1.0\n---\nnames:\n  - \"01\"\n";
    check_the_camera(
        cameras_of({scratch.write("intri.yml", names + yaml_matrix("K_01", matrix_numbers) +
                                                   yaml_matrix("dist_01", "0.1, 0, 0, 0, 0")),
                    scratch.write("extri.yml", names + yaml_matrix("Rot_01", "0, -1, 0, 1, 0, 0, 0, 0, 1") +
                                                   yaml_matrix("T_01", "0, 0, 2"))})
            .at(0),
        "01");
    check_the_camera(
        cameras_of(
            {scratch.write(
                "b.xml",
                "<?xml version=\"1.0\"?><opencv_storage><CameraMatrix><data>500 0 320\n0 600 240 0 0 "
                "1</data></CameraMatrix>"
                "<DistortionCoeffs><data>1e-1 0 0 0</data></DistortionCoeffs><rvec><data>0 0 1.5707963</data></rvec>"
                "<tvec><data>0 0 2</data></tvec></opencv_storage>")})
            .at(0),
        "b");
    const auto pair = cameras_of(
        {scratch.write("stereo.yml", yaml_matrix("M1", matrix_numbers) + yaml_matrix("M2", matrix_numbers) +
                                         yaml_matrix("D2", "0.1, 0, 0, 0") + yaml_matrix("R", "0, 0, 1.5707963") +
                                         yaml_matrix("T", "0, 0, 2"))});
    CHECK(pair.at(0).centre().isZero());
    check_the_camera(pair.at(1), "right");
}

TEST_CASE("a faulty calibration is refused by file, camera and cause") {
    const Scratch scratch;
    const auto refuses = [&](std::string_view from, std::string_view to, const std::string& cause) {
        scratch.write("c.toml", anipose);
        scratch.replace("c.toml", from, to);
        check_refuses([&] { cameras_of({scratch / "c.toml"}); }, {"c.toml", cause});
    };
    refuses("size", "model = \"mirror\"\nsize", "camera 'a' has the unknown lens model 'mirror'");
    refuses("distortions", "distortion", "write 'distortions'");
    refuses("[0, 0, 1]]", "[320, 240, 1]]", "transposed");
    refuses("2000", "nan", "not a number");
    refuses("rotation", "spin", "no rotation");
    refuses("[metadata]", "[metadata", "line 8");
    check_refuses([&] { cameras_of({scratch / "none.yml"}); }, {"none.yml", "no such file"});
}
