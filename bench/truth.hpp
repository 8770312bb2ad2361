// A result's error against the `truth` folder beside its take, so that each time has an error beside it.
#pragma once

#include <map>
#include <perfcap/core/point_index.hpp>
#include <perfcap/io/format/joints_csv.hpp>
#include <perfcap/io/format/mesh_file.hpp>
#include <perfcap/io/format/mesh_folder.hpp>

#include <benchmark/benchmark.h>

namespace bench {

using perfcap::io::Path;

/// The mean distance of the joints that both have.
inline double joint_error(const Path& truth, const Path& result) {
    std::map<std::pair<int, std::string>, perfcap::Vector3d> exact;
    for (const auto& row : perfcap::io::read_joints(truth)) exact[{row.frame, row.joint}] = row.position;
    perfcap::Vector2d sum = perfcap::Vector2d::Zero();
    for (const auto& row : perfcap::io::read_joints(result)) {
        if (const auto found = exact.find({row.frame, row.joint}); found != exact.end())
            sum += perfcap::Vector2d((found->second - row.position).norm(), 1);
    }
    return sum.x() / sum.y();
}

/// The mean distance from the true vertices to the result's tangent planes, in the last frame that both have.
inline std::optional<double> surface_error(const Path& truth, const Path& result) {
    const std::map<int, Path> exact = perfcap::io::meshes_in(truth);
    const std::map<int, Path> found = perfcap::io::meshes_in(result);
    const auto last =
        std::find_if(exact.rbegin(), exact.rend(), [&](const auto& each) { return found.contains(each.first); });
    if (last == exact.rend()) return std::nullopt;
    const perfcap::Mesh mesh = perfcap::io::read_mesh(found.at(last->first)).mesh;
    const std::vector<perfcap::Vector3f> normals = vertex_normals(view_of(mesh));
    const std::vector<perfcap::Vector3f> points = perfcap::io::read_mesh(last->second).mesh.vertices;
    const perfcap::PointIndex<3> index(mesh.vertices);
    double sum = 0;
    for (const perfcap::Vector3f& point : points) {
        const int v = index.nearest(point);
        sum += std::abs(normals[v].dot(point - mesh.vertices[v]));
    }
    return sum / perfcap::count_of(points);
}

inline void count_errors(benchmark::State& state, const Path& truth, const Path& result) {
    using std::filesystem::exists;
    if (exists(truth / "joints.csv") && exists(result / "joints.csv"))
        state.counters["joints_mm"] = 1000 * joint_error(truth / "joints.csv", result / "joints.csv");
    if (!exists(truth / "mesh")) return;
    if (const auto error = surface_error(truth / "mesh", result)) state.counters["surface_mm"] = 1000 * *error;
}

}  // namespace bench
