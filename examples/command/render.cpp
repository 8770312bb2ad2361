// perfcap render: pictures or a film of a result.
#include <iostream>
#include <perfcap/io/render_run.hpp>

#include "command.hpp"

void command::render(const Arguments& arguments) {
    using namespace perfcap;
    std::vector<std::string> viewers = arguments.viewers;
    if (arguments.orbit || (viewers.empty() && !arguments.video.empty())) viewers.emplace_back();
    if (viewers.empty()) throw Error("say what to render: --camera NAME, --orbit or --video FILE");
    if (viewers.size() > 1 && !arguments.video.empty())
        throw Error("a film has one viewpoint; give one --camera, or --orbit");
    const io::Result result = io::open_result(arguments.result, arguments.take);
    for (const std::string& viewer : viewers) {
        const io::Path written = io::run_render(
            result, arguments.run, {.camera = viewer, .video = arguments.video, .fps = arguments.fps}, arguments.pool);
        if (!arguments.quiet) std::cout << "wrote " << written.string() << '\n';
    }
}
