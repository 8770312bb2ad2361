#include <perfcap/io/format/bvh.hpp>
#include <perfcap/io/format/gltf_writer.hpp>
#include <perfcap/io/format/mesh_file.hpp>

#include "support/scene.hpp"
#include "support/scratch.hpp"

TEST_CASE("a PLY reads back as written, and any cut-off copy is refused") {
    const Scratch scratch;
    Mesh mesh = ball(1, 0.6F);
    mesh.colours.assign(mesh.vertices.size(), {10, 128, 255});
    io::write_ply(scratch / "a.ply", view_of(mesh), mesh.colours);
    const Mesh read = io::read_mesh(scratch / "a.ply").mesh;
    CHECK((read.vertices == mesh.vertices && read.triangles == mesh.triangles && read.colours == mesh.colours));
    const std::string bytes = io::read_bytes(scratch / "a.ply");
    for (std::size_t size = 0; size < bytes.size(); size += 97) {
        check_refuses([&] { (void)io::read_mesh(scratch.write("cut.ply", bytes.substr(0, size))); }, {"cut.ply"});
    }
}

TEST_CASE("a polygon of any size is read, and a mesh that cannot be used is refused with the reason") {
    const Scratch scratch;
    check_refuses([&] { (void)io::read_mesh(scratch.write("b.obj", "\nv 0.5,1 0 0\n")); },
                  {"b.obj, line 2", "three numbers"});
    std::string circle;
    std::string face = "f";
    for (int v = 1; v <= 300; ++v) {
        circle += concat("v ", std::cos(v / 50.0), ' ', std::sin(v / 50.0), " 0\n");
        face += concat(v % 9 == 0 ? " \\\n" : " ", v);
    }
    CHECK(io::read_mesh(scratch.write("b.obj", circle + face)).mesh.triangles.size() == 298);
    check_refuses(
        [&] {
            (void)io::read_mesh(scratch.write("b.gltf", R"({"extensionsRequired": ["KHR_draco_mesh_compression"]})"));
        },
        {"b.gltf", "compressed with KHR_draco", "without compression"});
    check_refuses([&] { (void)io::read_mesh(scratch.write("b.obj", "v 0 0 0\n")); }, {"b.obj", "no faces"});
    check_refuses([&] { (void)io::read_mesh(scratch.write("b.glb", "glTF....")); }, {"b.glb", "damaged"});
}

TEST_CASE("a written body is a rigged template") {
    const Scratch scratch;
    const Body<Human>& truth = actor().body();
    io::write_glb(scratch / "a.glb", io::Animation<Human>{&truth, {}, 25, Vector3d::UnitY()});
    const Body<Human> body = io::bind_template(io::read_mesh(scratch / "a.glb"), "a.glb").value();
    const Pose pose = actor().dance(1);
    const Vector3d shift = body.joints[0] - truth.joints[0];
    for (int v = 0; v < count_of(body.skin); v += 50)
        CHECK((PosedBody(body, pose).vertex(v) - shift - PosedBody(truth, pose).vertex(v)).norm() < 1e-3);
}

/// Plays a BVH file's last frame by the format's own rules.
static std::vector<Vector3d> play_bvh(const std::string& text) {
    std::istringstream hierarchy(text);
    std::istringstream motion(text.substr(text.rfind('\n', text.size() - 2)));
    std::vector<Isometry3d> stack{Isometry3d::Identity()};
    std::vector<Vector3d> joints;
    for (std::string word; hierarchy >> word && word != "MOTION";) {
        Vector3d values;
        if (word == "{") stack.push_back(stack.back());
        if (word == "}") stack.pop_back();
        if (word == "OFFSET" && hierarchy >> values[0] >> values[1] >> values[2]) stack.back().translate(values);
        if (word == "Zrotation") joints.emplace_back(stack.back().translation());
        if (word.ends_with("position") && motion >> values[0])
            stack.back().translate(values[0] * Vector3d::Unit(word[0] - 'X'));
        if (word.ends_with("rotation") && motion >> values[0])
            stack.back().rotate(Eigen::AngleAxisd(radians(values[0]), Vector3d::Unit(word[0] - 'X')));
    }
    return joints;
}

TEST_CASE("a BVH plays the joints, with Y up") {
    const Scratch scratch;
    Dice dice;
    for (int trial = 0; trial < 10; ++trial) {
        Pose pose = dice.values(Human::dof, 2);
        if (trial == 0) pose.segment<3>(6) = Vector3d(pi / 2, 0, 0);
        io::write_bvh(scratch / "a.bvh",
                      io::Animation<Human>{&actor().body(), {actor().dance(0), pose}, 50, Vector3d::UnitZ()});
        const std::string text = io::read_text(scratch / "a.bvh");
        check_mentions(text, {"Frames: 2\nFrame Time: 0.02"});
        const std::vector<Vector3d> played = play_bvh(text);
        REQUIRE(played.size() == Human::size);
        for (int j = 0; j < Human::size; ++j)
            CHECK((Vector3d(played[j].x(), -played[j].z(), played[j].y()) - true_joints(pose)[j]).norm() < 1e-4);
    }
}

TEST_CASE("joints as a spreadsheet saves them") {
    const Scratch scratch;
    const auto rows = io::read_joints(
        scratch.write("a.csv", "\xEF\xBB\xBFsep=;\r\nJoint;Frame;X;Y;Z\r\n\r\n\"left_hip\";3;0,5;-1;2\r\n"));
    REQUIRE(rows.size() == 1);
    CHECK((rows[0].joint == "left_hip" && rows[0].frame == 3 && rows[0].position == Vector3d(0.5, -1, 2)));
    check_refuses([&] { (void)io::read_joints(scratch.write("a.csv", "frame,joint,x,y,z\n0,head,1,two,3")); },
                  {"a.csv, line 2", "'two'"});
}
