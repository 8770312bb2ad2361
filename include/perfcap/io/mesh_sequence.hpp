// The files of a result that is a mesh sequence: a PLY for each frame, performance.glb, and overlay pictures.
#pragma once

#include <perfcap/io/mesh_animation.hpp>
#include <perfcap/io/overlay.hpp>
#include <perfcap/io/result_folder.hpp>
#include <perfcap/io/run_settings.hpp>
#include <perfcap/io/take.hpp>

namespace perfcap::io::detail {

/// If `work` fails on bad input, `save` first writes what was finished before it.
template <std::invocable Save, std::invocable Work>
void saving_first(const Save& save, const Work& work) {
    try {
        work();
    } catch (const Error&) {
        save();
        throw;
    }
}

/// It borrows its arguments, and touches nothing until the first frame.
class MeshSequence {
public:
    MeshSequence(const Take& take, const RunSettings& settings, std::span<const Path> inputs)
        : take_(&take), settings_(&settings), folder_(settings.output, result_entries(), inputs, settings.overwrite) {}

    [[nodiscard]] const ResultFolder& folder() const { return folder_; }

    /// Prepares the folder for a sequence that starts at `frame`, unless one has begun.
    void begin(int frame, const Mesh& mesh) {
        if (animation_) return;
        folder_.prepare();
        first_ = frame;
        animation_.emplace(folder_ / "performance.glb", mesh, take_->rig.up);
    }

    /// `mesh` has the triangles and colours, the same in every call. Frames come in order.
    void add(int frame, const Mesh& mesh, std::span<const Vector3f> vertices) {
        begin(frame, mesh);
        write_ply(folder_ / "mesh" / numbered(frame, ".ply"), {vertices, mesh.triangles}, mesh.colours);
        if (!animation_->add(vertices, (frame - first_) / take_->fps) && !std::exchange(full_, true)) {
            settings_->warn(
                concat("performance.glb ends before frame ", frame, ", at the format's size limit; the meshes go on"));
        }
    }

    [[nodiscard]] bool wants_overlay(int frame) const {
        return settings_->overlay_every > 0 && (frame - first_) % settings_->overlay_every == 0;
    }

    /// `colours` and `opacity` are as for `Canvas::shade`.
    template <Executor Exec>
    void add_overlay(int frame, Frame views, MeshView mesh, std::span<const Vector3f> colours, float opacity,
                     const Exec& executor) const {
        write_overlay(folder_ / "overlays" / numbered(frame, ".png"), count_of(views), executor, [&](int c) {
            return mesh_overlay(take_->rig[c], views[c].colour, mesh, colours, overlay_height, opacity);
        });
    }

    void finish() { animation_.value().finish(); }

private:
    const Take* take_;
    const RunSettings* settings_;
    ResultFolder folder_;
    std::optional<MeshAnimationWriter> animation_;
    int first_ = 0;
    bool full_ = false;
};

}  // namespace perfcap::io::detail
