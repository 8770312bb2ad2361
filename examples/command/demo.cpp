// perfcap demo: generates a take, captures it from its files, and compares the result with the actor.
#include <iostream>
#include <perfcap/io/capture_files.hpp>
#include <perfcap/io/highspeed_run.hpp>
#include <perfcap/io/synthetic_take.hpp>

#include "command.hpp"

command::Arguments command::begin_demo(Arguments arguments, std::vector<std::string> entries) {
    entries.emplace_back("take");
    const perfcap::io::ResultFolder folder(arguments.run.output, entries, {}, arguments.run.overwrite);
    folder.prepare();
    arguments.take = folder / "take";
    arguments.run.progress("filming", 0, 1);
    return arguments;
}

void command::demo(const Arguments& arguments) {
    using namespace perfcap;
    io::SyntheticTakeOptions options;
    if (arguments.staggered) options = {.cameras = 12, .pixels = 512, .frames = 8, .fps = 20, .staggered = true};
    // Bad frames are refused before the filming.
    std::ignore =
        io::FrameRange::parse(arguments.run.frames, options.frames * (options.staggered ? options.cameras : 1));
    const Arguments filmed =
        begin_demo(arguments, arguments.staggered ? io::highspeed_entries() : io::capture_entries());
    const auto truth = io::write_synthetic_take(filmed.take, options, arguments.pool);
    capture(filmed);

    const std::vector<io::JointRow> rows = io::read_joints(arguments.run.output / "joints.csv");
    double error = 0;
    for (const io::JointRow& row : rows)
        error += (row.position - truth.at(row.frame).at(find_joint<Human>(row.joint).value_or(0))).norm();
    std::cout << concat("mean joint error against the truth: ", 1000 * error / count_of(rows), " mm over ",
                        rows.size() / Human::size, " frames\n");
}
