// perfcap: parses the command line and turns errors into exit statuses.
#include <CLI/CLI.hpp>
#include <perfcap/io/libav.hpp>

#if __has_include(<malloc.h>)
#include <malloc.h>
#endif

#include "command.hpp"
#include "progress.hpp"

namespace {

using command::Arguments;

void add_common(CLI::App& app, Arguments& arguments) {
    app.add_option("--frames", arguments.run.frames, "Frames A:B, with B left out");
    app.add_option("--threads", arguments.threads, "Threads to use (default: one for each core)")
        ->check(CLI::Range(1, 1024));
    app.add_flag("--quiet", arguments.quiet, "Show no progress");
    app.add_flag("--overwrite", arguments.run.overwrite,
                 "Replace an earlier result in the output folder, or start an unfinished one anew");
}

void add_cameras(CLI::App& app, Arguments& arguments) {
    app.add_option("--cameras", arguments.cameras, "Use only these cameras: a,b,c")
        ->delimiter(',')
        ->allow_extra_args(false);
}

CLI::App& add_capture(CLI::App& parent, const std::string& name, const std::string& description, Arguments& arguments) {
    CLI::App& app = *parent.add_subcommand(name, description);
    app.add_option("-o,--output", arguments.run.output, "The result folder")->required();
    add_common(app, arguments);
    add_cameras(app, arguments);
    app.add_flag("--paper", arguments.paper, "Run the method as published");
    app.add_option("--overlays", arguments.run.overlay_every,
                   "Save an overlay picture every N frames (default 10; 0 for none)")
        ->check(CLI::NonNegativeNumber);
    return app;
}

void add_job_options(CLI::App& app, Arguments& arguments) {
    app.add_option_function<std::string>(
        "--job", [&](const std::string& text) { arguments.run.job = perfcap::io::Job::parse(text); },
        "Do only share K/N of the work, for a later --merge");
    app.add_option("--merge", arguments.run.merge, "Make the result from the folders of these jobs")->excludes("--job");
}

/// The options that decide a result and that the run cannot see for itself.
[[nodiscard]] std::string recipe_of(const CLI::App& subcommand) {
    std::string recipe = PERFCAP_VERSION;
    for (const char* name : {"--no-correction", "--psnr", "--skip", "--subdivide", "--region", "--no-silhouettes",
                             "--vertices", "--no-detail"}) {
        const CLI::Option* option = subcommand.get_option_no_throw(name);
        if (option != nullptr && option->count() > 0)
            recipe += perfcap::concat(' ', name, ' ', perfcap::io::detail::listed(option->results()));
    }
    return recipe;
}

void add_refine_options(CLI::App& app, Arguments& arguments) {
    app.add_option("--coarse", arguments.coarse,
                   "A folder of meshes named by frame, or a result folder (default: the take's)");
    app.add_option("--reference", arguments.reference, "The frame that gives the colours (default: the first)");
    app.add_option("--subdivide", arguments.subdivisions,
                   "Halve the edges this often (default: until they are 4 pixels long)")
        ->check(CLI::Range(0, 4));
    app.add_option("--region", arguments.region,
                   "Refine only this box of the reference mesh: x0,y0,z0,x1,y1,z1 in metres")
        ->delimiter(',')
        ->expected(6);
    app.add_flag("--no-silhouettes", arguments.no_silhouettes, "Use colours alone");
    app.add_option("--solver", arguments.solver,
                   "levenberg-marquardt (default), lbfgs, conditioned-gradient (default with --paper) or powell");
}

CLI::App& add_face(CLI::App& parent, Arguments& arguments) {
    CLI::App& app = add_capture(parent, "face", "A face from a stereo pair, blurred frames and all", arguments);
    app.add_option("--reference", arguments.reference, "The frame that the mesh is built in (default: the first)");
    app.add_option("--vertices", arguments.vertices, "At most this many vertices (default: one for each pixel)")
        ->check(CLI::Range(1000, INT_MAX));
    app.add_flag("--no-detail", arguments.no_detail, "Leave out the pore-level detail");
    app.add_option("--solver", arguments.solver, "least-squares-cg (default), cg or cholesky");
    return app;
}

CLI::App& add_render(CLI::App& parent, Arguments& arguments) {
    CLI::App& app = *parent.add_subcommand("render", "Pictures or a film of a textured result");
    app.add_option("result", arguments.result, "A result folder; pictures go into its views/")->required();
    app.add_option("--camera", arguments.viewers, "Calibrated cameras to look through: a,b,c")
        ->delimiter(',')
        ->allow_extra_args(false);
    app.add_flag("--orbit", arguments.orbit, "Circle the subject");
    app.add_option("--video", arguments.video, "Write this MP4 film instead of pictures");
    app.add_option("--fps", arguments.fps, "The film's rate (default: the result's, or 25 if that is above 60)")
        ->check(CLI::Range(0.1, 1000.0));
    app.add_option("--take", arguments.take, "The result's take, if it has moved");
    add_common(app, arguments);
    return app;
}

CLI::App& add_report(CLI::App& parent, Arguments& arguments) {
    CLI::App& app = *parent.add_subcommand("report", "Write report.html for any result");
    app.add_option("result", arguments.result, "A result folder")->required();
    app.add_option("--take", arguments.take, "The result's take, if it has moved");
    add_common(app, arguments);
    app.remove_option(app.get_option("--frames"));
    return app;
}

/// By default glibc hands each large picture back to the system, and then pays a fault for every page of the next.
void keep_freed_memory() {
#ifdef M_ARENA_MAX
    mallopt(M_ARENA_MAX, 1);
    mallopt(M_MMAP_MAX, 0);
    mallopt(M_TRIM_THRESHOLD, 256 << 20);
#endif
}

int run(int argc, char** argv) {
    Arguments arguments;
    CLI::App app("Markerless performance capture from calibrated multi-view video.", "perfcap");
    app.set_version_flag("--version", PERFCAP_VERSION);
    app.require_subcommand(1);
    CLI::App& capture = add_capture(app, "capture", "The best result that the take allows", arguments);
    CLI::App& pose =
        add_capture(app, "pose", "A skeleton and a skinned body, from silhouettes and motion fields", arguments);
    CLI::App& surface = add_capture(
        app, "surface", "A mesh moved without a skeleton: for loose clothes, animals and groups", arguments);
    CLI::App& refine = add_capture(app, "refine", "Fine detail on a coarse mesh sequence", arguments);
    add_refine_options(refine, arguments);
    CLI::App& highspeed =
        add_capture(app, "highspeed", "Shape and sharp texture at cameras x fps, from staggered exposures", arguments);
    highspeed.add_option("--solver", arguments.solver, "For deblurring: least-squares-cg (default), cg or cholesky");
    CLI::App& face = add_face(app, arguments);
    CLI::App& check = *app.add_subcommand("check", "Say what a take holds and what is wrong with it");
    check.add_option("-o,--output", arguments.run.output, "A folder for pictures of the rig, the masks and the hull");
    add_common(check, arguments);
    add_cameras(check, arguments);
    CLI::App& render = add_render(app, arguments);
    CLI::App& report = add_report(app, arguments);
    CLI::App& demo = add_capture(app, "demo", "Generate a take, capture it, and print the error", arguments);
    demo.add_flag("--staggered", arguments.staggered, "Generate a staggered take, and run highspeed");
    demo.add_flag("--face", arguments.face, "Generate a stereo take of a face, and run face")->excludes("--staggered");
    for (CLI::App* whole : {&capture, &demo}) {
        whole->add_option("--skip", arguments.skip, "Stages to leave out: a,b")
            ->delimiter(',')
            ->allow_extra_args(false)
            ->check(CLI::IsMember({"template", "surface", "detail", "steady", "planting"}));
    }
    for (CLI::App* skeletal : {&capture, &pose, &demo}) {
        skeletal->add_option("--solver", arguments.solver,
                             "levenberg-marquardt (default), lbfgs, conditioned-gradient or powell");
        skeletal->add_flag("--no-correction", arguments.no_correction, "Use silhouettes alone, without optical flow");
        skeletal->add_flag("--psnr", arguments.psnr, "Report the textured model's PSNR (always on with --paper)");
    }
    surface.add_option("--solver", arguments.solver, "With --paper: cholesky (default), cg or least-squares-cg");
    for (CLI::App* split : {&refine, &highspeed, &face}) add_job_options(*split, arguments);
    for (CLI::App* tracker : {&capture, &pose, &surface}) {
        tracker
            ->add_option("--checkpoint", arguments.run.checkpoint_seconds,
                         "Seconds between the checkpoints that a stopped run goes on from (default 10)")
            ->check(CLI::NonNegativeNumber);
    }
    for (CLI::App* tracker : {&capture, &pose, &surface, &demo}) {
        tracker
            ->add_option("--detector", arguments.detector,
                         "The person detector; auto (default) is the take's keypoints, or else the full network")
            ->check(CLI::IsMember(
                std::vector<std::string>(command::detector_names.begin(), command::detector_names.end())));
    }
    for (CLI::App* reader : {&capture, &pose, &surface, &refine, &highspeed, &face, &check}) {
        reader->add_option("take", arguments.take, "A take file, or a folder with take.toml")->required();
    }
    try {
        app.parse(argc, argv);
    } catch (const CLI::ParseError& error) {
        return app.exit(error) == 0 ? 0 : 2;
    }

    perfcap::io::silence_libav();
    arguments.pool = perfcap::ThreadPool(arguments.threads);
    arguments.run.resume = true;
    arguments.run.recipe = recipe_of(*app.get_subcommands().front());
    if (!arguments.quiet) arguments.run.progress = command::Progress();
    arguments.run.warn = [](const std::string& text) { command::Progress::line() << "warning: " << text << '\n'; };
    std::string last_warning;
    arguments.warn_last = [&](const std::string& text) { last_warning = text; };
    using Subcommand = std::pair<const CLI::App*, void (*)(const Arguments&)>;
    for (const auto& [subcommand, action] :
         std::initializer_list<Subcommand>{{&capture, command::capture},
                                           {&report, command::report},
                                           {&pose, command::pose},
                                           {&surface, command::surface},
                                           {&refine, command::refine},
                                           {&highspeed, command::highspeed},
                                           {&render, command::render},
                                           {&check, command::check},
                                           {&face, command::face},
                                           {&demo, arguments.face ? command::face_demo : command::demo}}) {
        if (subcommand->parsed()) action(arguments);
    }
    std::cout << std::flush;
    if (!last_warning.empty()) arguments.run.warn(last_warning);
    return 0;
}

}  // namespace

int main(int argc, char** argv) {
    keep_freed_memory();
    try {
        return run(argc, argv);
    } catch (const perfcap::Error& error) {
        command::Progress::line() << "perfcap: " << error.what() << '\n';
        return 2;
    } catch (const std::exception& error) {
        command::Progress::line() << "perfcap: " << error.what() << '\n';
        return 1;
    }
}
