// The files of a result that is a mesh sequence: a PLY for each frame, performance.glb, and overlay pictures.
#pragma once

#include <perfcap/io/format/mesh_animation.hpp>
#include <perfcap/io/result/overlay.hpp>
#include <perfcap/io/result/run_folder.hpp>

namespace perfcap::io::detail {

/// It borrows its arguments, and touches nothing until it begins.
class MeshSequence {
public:
    MeshSequence(const Take& take, const RunSettings& settings, RunFolder& folder)
        : take_(&take), settings_(&settings), folder_(&folder) {}

    /// Prepares the folder for a sequence that starts at `frame`, unless one has begun. `mesh` is borrowed, for its
    /// triangles and colours.
    void begin(int frame, const Mesh& mesh) {
        if (animation_) return;
        folder_->prepare();
        folder_->agree_on(mesh.triangles);
        first_ = frame;
        mesh_ = &mesh;
        animation_.emplace(*folder_ / "performance.glb", mesh, take_->rig.up);
    }

    [[nodiscard]] MeshAnimationWriter& animation() { return animation_.value(); }

    /// Frames come in order, each after its overlay. `more` goes into the frame's record.
    template <std::copyable... More>
    void add(int frame, std::span<const Vector3f> vertices, const More&... more) {
        write_ply(folder_->mesh_path(frame), {vertices, mesh_->triangles}, mesh_->colours);
        folder_->save(RunFolder::frame_name(frame), more...);
        animate(frame, vertices);
    }

    /// Takes over a frame that an earlier run finished.
    template <std::copyable... More>
    void recall(int frame, More&... more) {
        folder_->load(RunFolder::frame_name(frame), more...);
        animate(frame, folder_->vertices_of(frame, mesh_->vertices.size()));
    }

    /// Adds a frame to performance.glb alone.
    void animate(int frame, std::span<const Vector3f> vertices) {
        if (settings_->job || animation().add(vertices, (frame - first_) / take_->fps) || full_) return;
        full_ = true;
        settings_->warn(
            concat("performance.glb ends before frame ", frame, ", at the format's size limit; the meshes go on"));
    }

    [[nodiscard]] bool wants_overlay(int frame) const { return settings_->wants_overlay(frame - first_); }

    /// `colours` and `opacity` are as for `Canvas::shade`.
    template <Executor Exec>
    void add_overlay(int frame, Frame views, std::span<const Vector3f> vertices, std::span<const Vector3f> colours,
                     float opacity, const Exec& executor) const {
        write_overlay(*folder_ / "overlays" / numbered(frame, ".png"), count_of(views), executor, [&](int c) {
            return mesh_overlay(take_->rig[c], views[c].colour, {vertices, mesh_->triangles}, colours, overlay_height,
                                opacity);
        });
    }

    void finish() { animation().finish(); }

private:
    const Take* take_;
    const RunSettings* settings_;
    RunFolder* folder_;
    const Mesh* mesh_ = nullptr;
    std::optional<MeshAnimationWriter> animation_;
    int first_ = 0;
    bool full_ = false;
};

}  // namespace perfcap::io::detail
