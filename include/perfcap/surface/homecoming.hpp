// Re-initialisation of a subject who was lost: known shapes are stood on the visual hull at several headings, and
// compared with the silhouettes and the subject's colours.
#pragma once

#include <perfcap/surface/scene.hpp>

namespace perfcap {

struct HomecomingOptions {
    int headings = 8;
    std::vector<Pass> passes{{100, 0.05}, {100, 0.04}, {130, 0.02}};
    /// This many of the best places are fitted in full, each this often.
    int trials = 3;
    int fits = 3;
    /// A fit that overlaps the silhouettes by less is not taken.
    double least_overlap = 0.6;
    /// Colours that are this many levels off on average halve a fit's merit.
    double colour_tolerance = 100;
    /// Frames between searches.
    int rest_frames = 3;
};

namespace detail {

/// It borrows its arguments.
template <CameraModel Model, Executor Exec>
class Homecoming {
public:
    /// `known` is the texture of a frame in which the subject was tracked well.
    Homecoming(SurfaceScene<Model, Exec>& scene, Frame frame, std::span<const TextureLayer> known,
               const HomecomingOptions& options)
        : scene_(&scene), options_(&options), colours_(colours_from(known)) {
        const double size = scene.size();
        const Mesh hull = hull_template(scene, frame);
        scene.set_size(size);
        if (hull.triangles.empty()) return;
        centre_ = middle_of(hull.vertices);
        scene.observe(frame, *centre_, seen_);
    }

    [[nodiscard]] bool sees_anybody() const { return centre_.has_value(); }
    [[nodiscard]] const Observation& seen() const { return seen_; }

    /// The rigid motion that takes a shape to the subject, from one of the headings.
    [[nodiscard]] Isometry3d placed(std::span<const Vector3f> points, int heading) const {
        Isometry3d motion = Isometry3d::Identity();
        motion.linear() = rotation_matrix<double>(2 * pi * heading / options_->headings * scene_->rig().up);
        motion.translation() = centre_.value() - motion.linear() * middle_of(points);
        fit_rigidly(*scene_, seen_, scene_->mesh_at(points), motion, options_->passes);
        return motion;
    }

    /// The overlap, lessened by wrong colours: a subject who is put back to front fits the silhouettes almost as well.
    [[nodiscard]] double merit(std::span<const Vector3f> points) const {
        const std::vector<Vector3f> colours = colours_from(scene_->texture(seen_, scene_->mesh_at(points)));
        double off = 0;
        for (std::size_t v = 0; v < colours.size(); ++v) off += (colours[v] - colours_[v]).norm();
        return scene_->overlap(seen_, scene_->mesh_at(points)) /
               (1 + off / count_of(colours) / options_->colour_tolerance);
    }

private:
    [[nodiscard]] std::vector<Vector3f> colours_from(std::span<const TextureLayer> layers) const {
        VertexColours colours(count_of(scene_->subject().surface().vertices));
        colours.add(layers);
        return colours.on(scene_->subject().linked());
    }

    SurfaceScene<Model, Exec>* scene_;
    const HomecomingOptions* options_;
    std::vector<Vector3f> colours_;
    std::optional<Vector3d> centre_;
    Observation seen_;
};

}  // namespace detail
}  // namespace perfcap
