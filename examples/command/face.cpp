// perfcap face: a face from a stereo pair, and the demo of it.
#include <iostream>
#include <perfcap/io/face_run.hpp>
#include <perfcap/io/mesh_file.hpp>
#include <perfcap/io/mesh_folder.hpp>
#include <perfcap/io/synthetic_take.hpp>

#include "command.hpp"

void command::face(const Arguments& arguments) {
    using namespace perfcap;
    const auto solver = AnyLinearSolver::named(arguments.solver.empty() ? LeastSquaresCg::name() : arguments.solver);
    io::FaceRunOptions options{arguments.paper, arguments.reference,
                               arguments.paper ? FaceOptions::paper() : FaceOptions()};
    options.tracker.vertices = arguments.vertices;
    if (arguments.no_detail) options.tracker.pore_depth = 0;
    const io::Take take = io::open_take(arguments.take, arguments.cameras, arguments.pool);
    const io::FaceReport report = io::run_face(take, arguments.run, options, solver, arguments.pool);
    if (!arguments.wants_summary()) return;
    std::cout << concat(report.frames.size(), " frames in ", arguments.run.output.string(), ": ", report.vertices,
                        " vertices, ", report.count(&FaceQuality::anchor), " anchors, ",
                        report.count(&FaceQuality::lost), " lost\n");
}

void command::face_demo(const Arguments& arguments) {
    using namespace perfcap;
    constexpr int frames = 18;
    const io::FrameRange range = io::FrameRange::parse(arguments.run.frames, frames);
    const Arguments capture = begin_demo(arguments, io::face_entries());
    const synthetic::FaceScene scene;
    io::write_synthetic_face(capture.take, scene, frames, arguments.pool);
    command::capture(capture);

    const std::map<int, io::Path> meshes = io::meshes_in(arguments.run.output);
    const synthetic::FaceGauge gauge(scene, io::read_mesh(meshes.at(range.first)).mesh.vertices, range.first);
    Vector2f errors = Vector2f::Zero();
    for (const auto& [frame, path] : meshes)
        errors += 1000 * gauge.errors(io::read_mesh(path).mesh.vertices, frame) / static_cast<float>(range.size());
    std::cout << concat("mean surface error against the truth: ", errors[0], " mm, and drift ", errors[1], " mm, over ",
                        range.size(), " frames\n");
}
