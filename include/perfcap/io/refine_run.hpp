// Refinement from a take's files and a folder of coarse meshes to a result folder.
#pragma once

#include <perfcap/io/frame_reader.hpp>
#include <perfcap/io/mesh_file.hpp>
#include <perfcap/io/mesh_folder.hpp>
#include <perfcap/io/mesh_sequence.hpp>
#include <perfcap/io/refine_report.hpp>
#include <perfcap/refine/surface_refiner.hpp>

namespace perfcap::io {

struct RefineRunOptions {
    /// The folder of coarse meshes; empty for the take's.
    Path coarse;
    /// The frame that gives the blobs their colours; empty for the first that is refined.
    std::optional<int> reference;
    RefineOptions refiner;
    FrameReaderOptions reader;
};

namespace detail {

/// Calls `use` with a frame's mesh, and adds the file and the frame to any complaint about it.
template <std::invocable<const Mesh&> Use>
std::invoke_result_t<Use, const Mesh&> with_mesh(const std::pair<const int, Path>& entry, const Use& use) {
    const Mesh mesh = read_mesh(entry.second).mesh;
    try {
        return use(mesh);
    } catch (const Error& error) {
        throw Error(entry.second.string(), ", frame ", entry.first, ": ", error.what());
    }
}

}  // namespace detail

/// Refines the frames of the range that have a coarse mesh. Writes the result folder, and returns what its report says.
template <Kernel K = Gaussian, Solver Minimiser = LevenbergMarquardt, Executor Exec = Serial>
RefineReport run_refine(const Take& take, const RunSettings& settings, RefineRunOptions options = {},
                        const Minimiser& solver = {}, const Exec& executor = Exec()) {
    StageClock clock;
    RefineReport report;
    report.begin(take, settings, options.refiner.paper, solver.name());
    report.coarse = options.coarse.empty() ? take.coarse : options.coarse;
    if (report.coarse.empty())
        throw Error(take.file.path.string(),
                    ": no coarse meshes; set 'coarse' there, or pass --coarse with the result of `pose` or `surface`");
    const std::map<int, Path> all = meshes_in(report.coarse);
    const std::map<int, Path> meshes(all.lower_bound(report.range.first), all.lower_bound(report.range.end));
    if (meshes.empty())
        throw Error(report.coarse.string(), ": no mesh for frames ", report.range.first, ":", report.range.end,
                    "; its first is frame ", all.begin()->first);
    const auto reference = all.find(options.reference.value_or(meshes.begin()->first));
    if (reference == all.end())
        throw Error(report.coarse.string(), ": no mesh for the reference frame ", options.reference.value_or(0),
                    "; choose one that has one");
    report.range = {meshes.begin()->first, meshes.rbegin()->first + 1};
    std::vector<Path> inputs = take.inputs();
    inputs.push_back(reference->second);
    detail::MeshSequence files(take, settings, inputs);

    // A fault in the last mesh should not wait for all the others to be refined.
    const Mesh first = read_mesh(reference->second).mesh;
    const std::vector<std::pair<const int, Path>> entries(meshes.begin(), meshes.end());
    executor.for_each(count_of(entries), [&](int i) {
        detail::with_mesh(entries[i], [&](const Mesh& mesh) { check_coarse_mesh(take.rig, mesh, first.triangles); });
    });

    settings.progress("background", 0, 1);
    options.reader.silhouettes &= !options.refiner.paper;
    const bool measure_flow = std::exchange(options.refiner.measure_flow, false);
    FrameReader<Exec> reader(take, executor, options.reader);
    clock.charge("background");
    const Frame reference_views = reader.read(reference->first);
    auto refiner = detail::with_mesh(*reference, [&](const Mesh& mesh) {
        return SurfaceRefiner<AnyModel<>, K, Minimiser, Exec>(take.rig, mesh, reference_views, options.refiner, solver,
                                                              executor);
    });
    report.blobs = refiner.blobs();
    clock.charge("reference");

    // Each frame is measured and written while the next is refined, whose solves leave threads idle.
    std::optional<RefineResult> last;
    Image<Rgb> last_colour;
    Mask last_mask;
    const auto write_last = [&] {
        if (!last) return;
        const int done = count_of(report.frames);
        files.add(entries[done].first, refiner.mesh(), last->vertices);
        if (measure_flow) refiner.measure_flow(done % take.rig.size(), {last_colour.view(), last_mask.view()}, *last);
        report.frames.push_back(last->quality);
        report.numbers.push_back(entries[done].first);
        last.reset();
    };
    for (int i = 0; i < count_of(entries); ++i) {
        const int frame = entries[i].first;
        detail::saving_first(write_last, [&] { std::ignore = reader.read(frame); });
        reader.with_frame(frame, i + 1 < count_of(entries) ? entries[i + 1].first : -1, [&](Frame views) {
            clock.charge("decode_and_segment");
            RefineResult result;
            side_by_side(executor, write_last, [&] {
                result = detail::with_mesh(entries[i], [&](const Mesh& mesh) {
                    return refiner.refine(mesh, views, meshes.contains(frame - 1));
                });
            });
            clock.charge("refine");
            files.begin(frame, refiner.mesh());
            if (files.wants_overlay(frame))
                files.add_overlay(frame, views, {result.vertices, refiner.mesh().triangles},
                                  std::array{Vector3f(240, 240, 240)}, 1, executor);
            last = std::move(result);
            last_colour.assign(views[i % take.rig.size()].colour);
            last_mask.assign(views[i % take.rig.size()].mask);
            clock.charge("write");
        });
        settings.progress("refine", i + 1, count_of(entries));
    }
    write_last();
    files.finish();
    clock.charge("write");
    report.seconds = clock.seconds();
    write_report(files.folder() / "report.json", report);
    return report;
}

}  // namespace perfcap::io
