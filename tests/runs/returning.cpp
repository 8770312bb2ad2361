#include <perfcap/core/point_index.hpp>
#include <perfcap/io/format/mesh_file.hpp>

#include "support/command.hpp"
#include "support/rough_scan.hpp"
#include "support/takes.hpp"

/// The dance, then an empty room, and then the dance again from a later moment, turned round and a metre away.
static std::optional<Pose> with_an_interval(const synthetic::Actor& filmed, double seconds, double leaves,
                                            double returns) {
    if (seconds < leaves) return filmed.dance(seconds);
    if (seconds < returns) return std::nullopt;
    Pose pose = filmed.dance(seconds + 2.1);
    pose.head<3>() += Vector3d(-0.4, -0.5, 0);
    return pose;
}

TEST_CASE("every tracker finds a subject who leaves and comes back elsewhere") {
    const SmallTake take;
    const synthetic::Actor filmed;
    const synthetic::Studio room(synthetic::ring_of_cameras(4, 320));
    constexpr int last = 17;
    const auto pose_at = [&](int frame) { return with_an_interval(filmed, frame / 25.0, 0.1, 0.22); };
    for (int i = 0; i < 4 * (last + 1); ++i) {
        const std::optional<Pose> pose = pose_at(i / 4);
        io::write_png(take / room.rig()[i % 4].name / io::numbered(i / 4, ".png"),
                      pose ? room.shoot(i % 4, filmed, *pose, i).colour : room.plate(i % 4, i));
    }
    take.replace("take.toml", "video/{camera}.mp4", "{camera}");
    const std::vector<Vector3f> before = PosedBody(filmed.body(), *pose_at(0)).vertices();
    const std::vector<Vector3f> after = PosedBody(filmed.body(), *pose_at(last)).vertices();
    const PointIndex<3> index(before);
    for (const std::string method : {"pose", "capture", "surface"}) {
        CAPTURE(method);
        check_exit(perfcap_in(take, method + " . -o out --overwrite"), 0);
        const auto frames = report_in(take / "out")["frames"];
        CHECK((frames[4]["lost"] == true && frames[last]["lost"] == false && frames[last]["overlap"] > 0.8));
        // Each vertex is where its own spot of the body has gone, so nothing is back to front.
        std::vector<Vector3f> expected = io::read_mesh(take / "out/mesh/000000.ply").mesh.vertices;
        for (Vector3f& vertex : expected) vertex = after[index.nearest(vertex)];
        CHECK(mean_distance(io::read_mesh(take / "out/mesh" / io::numbered(last, ".ply")).mesh.vertices, expected) <
              0.05);
    }
}

TEST_CASE("so does highspeed") {
    const StaggeredTake take;
    const synthetic::Actor filmed;
    const synthetic::Studio room(synthetic::ring_of_cameras(8, 320));
    const synthetic::StaggeredFilm film(room, filmed);
    for (int i = 0; i < 8 * 11; ++i) {
        const int c = i % 8;
        const auto pose = with_an_interval(filmed, opening(film.schedule(), c, i / 8) + 0.024, 0.15, 0.26);
        io::write_png(take / room.rig()[c].name / io::numbered(i / 8, ".png"),
                      pose ? room.shoot(c, filmed, *pose, i).colour : room.plate(c, i));
    }
    take.replace("take.toml", "video/{camera}.mp4\"", "{camera}\"\nfps = 20");
    check_exit(perfcap_in(take, "highspeed . -o out"), 0);
    CHECK(report_in(take / "out")["frames"][28 - 7]["doubtful"] == true);
    const JointPositions<Human> truth = PosedBody(filmed.body(), *with_an_interval(filmed, 80 / 160.0, 0, 0)).joints();
    double error = 0;
    for (const io::JointRow& row : io::read_joints(take / "out/joints.csv"))
        error += row.frame == 80 ? (row.position - truth[*find_joint<Human>(row.joint)]).norm() / Human::size : 0;
    CHECK((error > 0 && error < 0.03));
}
