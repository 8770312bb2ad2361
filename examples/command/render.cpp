// perfcap render: pictures or a film of a result.
#include <perfcap/io/run/render_run.hpp>

#include "command.hpp"

namespace {

struct RenderFlags {
    perfcap::io::Path result;
    std::vector<std::string> viewers;
    bool orbit = false;
    perfcap::io::RenderOptions options;
};

void render(const command::Arguments& arguments, RenderFlags flags) {
    using namespace perfcap;
    std::vector<std::string>& viewers = flags.viewers;
    if (flags.orbit || (viewers.empty() && !flags.options.video.empty())) viewers.emplace_back();
    if (viewers.empty()) throw Error("say what to render: --camera NAME, --orbit or --video FILE");
    if (viewers.size() > 1 && !flags.options.video.empty())
        throw Error("a film has one viewpoint; give one --camera, or --orbit");
    const io::Result result = io::open_result(flags.result, arguments.take);
    for (const std::string& viewer : viewers) {
        flags.options.camera = viewer;
        arguments.sum_up("wrote ", io::run_render(result, arguments.run, flags.options, arguments.pool).string());
    }
}

}  // namespace

void command::add_render(CLI::App& parent, Arguments& arguments) {
    CLI::App& app = *parent.add_subcommand("render", "Pictures or a film of a textured result");
    const auto flags = std::make_shared<RenderFlags>();
    app.add_option("result", flags->result, "A result folder; pictures go into its views/")->required();
    as_list(app.add_option("--camera", flags->viewers, "Calibrated cameras to look through: a,b,c"));
    app.add_flag("--orbit", flags->orbit, "Circle the subject");
    app.add_option("--video", flags->options.video, "Write this MP4 film instead of pictures");
    app.add_option("--fps", flags->options.fps, "The film's rate (default: the result's, or 25 if that is above 60)")
        ->check(CLI::Range(0.1, 1000.0));
    app.add_option("--take", arguments.take, "The result's take, if it has moved");
    add_common(app, arguments);
    app.callback([&arguments, flags] { render(arguments, *flags); });
}
