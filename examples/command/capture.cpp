// perfcap capture: chooses the method that suits the take, runs it, and writes the report page.
#include <iostream>
#include <perfcap/io/capture_run.hpp>
#include <perfcap/io/timing.hpp>
#include <perfcap/solver/any_solver.hpp>
#include <perfcap/solver/linear.hpp>

#include "command.hpp"

namespace {

using namespace perfcap;

/// Two cameras that stand side by side and look about the same way.
[[nodiscard]] bool is_close_pair(const io::FileRig& rig) {
    if (rig.size() != 2) return false;
    const double convergence = rig[0].from_world.linear().row(2).dot(rig[1].from_world.linear().row(2));
    return rig.span() < 0.6 && convergence > std::cos(radians(40));
}

void capture_body(io::Take take, const command::Arguments& arguments) {
    const AnySolver solver = arguments.solver.empty() ? AnySolver() : AnySolver::named(arguments.solver);
    const auto skips = [&](std::string_view stage) { return std::ranges::count(arguments.skip, stage) > 0; };
    io::CaptureRunOptions options;
    options.detector = command::choose_detector(arguments, take);
    options.skeleton.tracker.correct = !arguments.no_correction;
    options.skeleton.tracker.measure_psnr = arguments.psnr;
    if (skips("template")) options.skeleton.personal.reset();
    if (skips("surface")) options.surface.reset();
    // Powell's method cannot move thousands of vertices.
    if (skips("detail") || solver.name() == Powell::name()) options.detail.reset();
    if (skips("planting")) options.steady->planting.reset();
    if (skips("steady")) options.steady.reset();
    const io::CaptureReport report = io::run_capture(take, arguments.run, options, solver, arguments.pool);
    if (const auto warning = io::doubt_warning(report)) arguments.warn_last(*warning);
    if (arguments.quiet) return;
    if (report.colour_models) std::cout << "the take's silhouettes are poor, so colour models made new ones\n";
    const double overlap =
        report.mean(&CaptureQuality::surface_overlap).value_or(report.mean(&PoseQuality::overlap).value_or(0));
    std::cout << concat(report.frames.size(), " frames in ", arguments.run.output.string(), ": body ", report.height,
                        " m tall, overlap ", overlap, ", ", report.count(&PoseQuality::doubtful), " doubtful, ",
                        report.count(&PoseQuality::lost), " lost\n");
}

}  // namespace

void command::capture(const Arguments& given) {
    Arguments arguments = given;
    arguments.run.stay_unfinished = true;
    const io::Take take = io::open_take(arguments.take, arguments.cameras, arguments.pool);
    const auto say = [&](std::string_view choice) {
        if (!arguments.quiet) std::cout << choice << '\n' << std::flush;
    };
    // The other methods' solvers are linear ones.
    Arguments other = arguments;
    if (!other.solver.empty() &&
        std::ranges::count(AnyLinearSolver::all(), other.solver, &AnyLinearSolver::name) == 0) {
        std::ignore = AnySolver::named(other.solver);
        other.solver.clear();
    }
    if (io::is_staggered(take.file)) {
        say("the cameras are staggered, so this runs `highspeed`");
        highspeed(other);
    } else if (is_close_pair(take.rig)) {
        say("the cameras are a close stereo pair, so this runs `face`");
        face(other);
    } else if (arguments.paper) {
        say("no paper does the whole job, so this runs `pose --paper`");
        pose(arguments);
    } else {
        say(concat(take.rig.size(), " synchronised cameras, so this captures a whole body"));
        capture_body(take, arguments);
    }
    other.result = arguments.run.output;
    other.run.overwrite = true;
    report(other);
    io::mark_finished(other.result);
}
