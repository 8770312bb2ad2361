// perfcap highspeed: shape and sharp texture at many times the cameras' rate.
#include <iostream>
#include <perfcap/io/highspeed_run.hpp>
#include <perfcap/solver/any_solver.hpp>

#include "command.hpp"

void command::highspeed(const Arguments& arguments) {
    using namespace perfcap;
    const auto solver = AnyLinearSolver::named(arguments.solver.empty() ? LeastSquaresCg::name() : arguments.solver);
    io::HighSpeedRunOptions options;
    options.paper = arguments.paper;
    const io::Take take = io::open_take(arguments.take, arguments.cameras, arguments.pool);
    const io::HighSpeedReport report =
        io::run_highspeed<AnySolver>(take, arguments.run, options, solver, arguments.pool);
    if (!arguments.wants_summary()) return;
    std::cout << concat(report.frames.size(), " sub-frames at ", report.fps, " a second in ",
                        arguments.run.output.string(), ": overlap ", report.mean(&SubframeQuality::overlap).value_or(0),
                        ", ", report.count(&SubframeQuality::doubtful), " doubtful\n");
}
