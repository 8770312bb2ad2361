// perfcap pose: a skeleton and a skinned body.
#include <iostream>
#include <perfcap/io/pose_run.hpp>
#include <perfcap/solver/any_solver.hpp>

#include "command.hpp"

void command::pose(const Arguments& arguments) {
    using namespace perfcap;
    const AnySolver solver = arguments.solver.empty() ? AnySolver() : AnySolver::named(arguments.solver);
    io::PoseRunOptions options;
    options.tracker.paper = arguments.paper;
    options.tracker.correct = !arguments.no_correction;
    options.tracker.measure_psnr = arguments.psnr || arguments.paper;

    io::Take take = io::open_take(arguments.take, arguments.cameras, arguments.pool);
    options.detector = choose_detector(arguments, take);
    const io::PoseReport report = io::run_pose(take, arguments.run, options, solver, arguments.pool);
    if (const auto warning = io::doubt_warning(report)) arguments.warn_last(*warning);
    if (arguments.quiet) return;
    std::cout << concat(report.frames.size(), " frames in ", arguments.run.output.string(), ": body ", report.height,
                        " m tall, overlap ", report.mean(&PoseQuality::overlap).value_or(0), ", ",
                        report.count(&PoseQuality::doubtful), " doubtful, ", report.count(&PoseQuality::lost), " lost");
    if (const auto psnr = report.mean(&PoseQuality::psnr_db)) std::cout << concat(", PSNR ", *psnr, " dB");
    std::cout << '\n';
}
