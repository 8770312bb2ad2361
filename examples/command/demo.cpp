// perfcap demo: generates a take, captures it from its files, and compares the result with the actor.
#include <iostream>
#include <perfcap/io/result_folder.hpp>
#include <perfcap/io/synthetic_take.hpp>

#include "command.hpp"

void command::demo(const Arguments& arguments) {
    using namespace perfcap;
    io::silence_libav();
    const io::SyntheticTakeOptions options;
    const io::FrameRange range = io::FrameRange::parse(arguments.run.frames, options.frames);
    std::vector<std::string> entries = io::result_entries();
    entries.emplace_back("take");
    const io::ResultFolder folder(arguments.run.output, entries, {}, arguments.run.overwrite);
    folder.prepare();

    Arguments capture = arguments;
    capture.take = folder / "take";
    arguments.run.progress("filming", 0, 1);
    const auto truth = io::write_synthetic_take(capture.take, options, ThreadPool(arguments.threads));
    pose(capture);

    const std::vector<io::JointRow> rows = io::read_joints(folder / "joints.csv");
    double error = 0;
    for (const io::JointRow& row : rows)
        error += (row.position - truth.at(row.frame).at(find_joint<Human>(row.joint).value_or(0))).norm();
    std::cout << concat("mean joint error against the truth: ", 1000 * error / count_of(rows), " mm over ",
                        range.size(), " frames\n");
}
