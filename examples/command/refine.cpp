// perfcap refine: fine detail on a coarse mesh sequence.
#include <iostream>
#include <perfcap/io/refine_run.hpp>
#include <perfcap/solver/any_solver.hpp>

#include "command.hpp"

void command::refine(const Arguments& arguments) {
    using namespace perfcap;
    AnySolver solver = arguments.paper ? AnySolver{ConditionedGradient()} : AnySolver();
    if (!arguments.solver.empty()) solver = AnySolver::named(arguments.solver);
    io::RefineRunOptions options;
    options.coarse = arguments.coarse;
    options.reference = arguments.reference;
    options.reader.silhouettes = !arguments.no_silhouettes;
    options.refiner.paper = arguments.paper;
    options.refiner.subdivisions = arguments.subdivisions;
    options.refiner.measure_flow = true;
    if (!arguments.region.empty())
        options.refiner.region =
            Eigen::AlignedBox3f(Vector3f(arguments.region.data())).extend(Vector3f(&arguments.region.at(3)));

    const io::Take take = io::open_take(arguments.take, arguments.cameras, arguments.pool);
    const io::RefineReport report = io::run_refine(take, arguments.run, options, solver, arguments.pool);

    if (!arguments.wants_summary()) return;
    std::cout << concat(report.frames.size(), " frames in ", arguments.run.output.string(), ": ", report.blobs,
                        " blobs moved by ", 1000 * report.mean(&RefineQuality::displacement).value_or(0),
                        " mm, flow error from ", report.mean(&RefineQuality::flow_error_before).value_or(0), " to ",
                        report.mean(&RefineQuality::flow_error_after).value_or(0), " pixels\n");
}
