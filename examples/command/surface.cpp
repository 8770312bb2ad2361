// perfcap surface: a mesh moved without a skeleton.
#include <perfcap/io/result/doubt_report.hpp>
#include <perfcap/io/run/surface_run.hpp>

#include "command.hpp"

static void surface(const command::Arguments& arguments) {
    using namespace perfcap;
    if (!arguments.solver.empty() && !arguments.run.paper)
        throw Error("--solver chooses the linear solver of the published method; add --paper, or leave it out");
    const auto solver = arguments.solver.empty() ? AnyLinearSolver() : AnyLinearSolver::named(arguments.solver);
    io::SurfaceRunOptions options;

    io::Take take = io::open_take(arguments.take, arguments.cameras, arguments.pool);
    if (take.file.masks.empty()) options.detector = choose_detector(arguments, take);
    const io::SurfaceReport report = io::run_surface(take, arguments.run, options, solver, arguments.pool);

    if (const auto warning = io::doubt_warning(report)) arguments.warn_last(*warning);
    arguments.sum_up(report.frames.size(), " frames in ", arguments.run.output.string(), ": ", report.vertices,
                     " vertices, overlap ", report.mean(&SurfaceQuality::overlap).value_or(0), ", volume change ",
                     100 * report.volume_change(), " %, ", report.count(&SurfaceQuality::doubtful), " doubtful, ",
                     report.count(&SurfaceQuality::lost), " lost");
}

void command::add_surface(CLI::App& parent, Arguments& arguments) {
    CLI::App& app =
        *parent.add_subcommand("surface", "A mesh moved without a skeleton: for loose clothes, animals and groups");
    add_run(add_take(app, arguments), arguments);
    add_solver(app, arguments, "With --paper: cholesky (default), cg or least-squares-cg");
    add_checkpoints(app, arguments);
    add_detector(app, arguments);
    app.callback([&] { surface(arguments); });
}
