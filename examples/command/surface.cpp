// perfcap surface: a mesh moved without a skeleton.
#include <iostream>
#include <perfcap/io/doubt_report.hpp>
#include <perfcap/io/surface_run.hpp>

#include "command.hpp"

void command::surface(const Arguments& arguments) {
    using namespace perfcap;
    if (!arguments.solver.empty() && !arguments.paper)
        throw Error("--solver chooses the linear solver of the published method; add --paper, or leave it out");
    const auto solver = arguments.solver.empty() ? AnyLinearSolver() : AnyLinearSolver::named(arguments.solver);
    io::SurfaceRunOptions options;
    options.paper = arguments.paper;

    io::Take take = io::open_take(arguments.take, arguments.cameras, arguments.pool);
    if (take.file.masks.empty()) options.detector = choose_detector(arguments, take);
    const io::SurfaceReport report = io::run_surface(take, arguments.run, options, solver, arguments.pool);

    if (const auto warning = io::doubt_warning(report)) arguments.warn_last(*warning);
    if (arguments.quiet) return;
    std::cout << concat(report.frames.size(), " frames in ", arguments.run.output.string(), ": ", report.vertices,
                        " vertices, overlap ", report.mean(&SurfaceQuality::overlap).value_or(0), ", volume change ",
                        100 * report.volume_change(), " %, ", report.count(&SurfaceQuality::doubtful), " doubtful, ",
                        report.count(&SurfaceQuality::lost), " lost\n");
}
