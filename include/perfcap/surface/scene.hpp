// What both surface trackers stand on: the rig, the subject's mesh, and the judging of a result.
#pragma once

#include <perfcap/surface/result.hpp>
#include <perfcap/surface/subject.hpp>

namespace perfcap {

struct SurfaceSceneOptions {
    EvidenceOptions evidence = detail::surface_evidence;
    OutlineMatchOptions outline = detail::surface_outlines;
    SubjectOptions subject;
    /// A frame is doubtful below the first overlap, and lost below the second.
    double doubtful_overlap = 0.75;
    double lost_overlap = 0.2;
    /// It is also doubtful if the mesh has gained or lost this share of its volume, as it does when a part is lost.
    double doubtful_volume_change = 0.15;
};

namespace detail {

template <CameraModel Model, Executor Exec>
class SurfaceScene : public MeshViews<Model, Exec> {
public:
    // A scan may have holes, through which the inside of its far side shows.
    SurfaceScene(Rig<Model> rig, Mesh scan, const SurfaceSceneOptions& options, Exec executor)
        : MeshViews<Model, Exec>(std::move(rig), options.evidence, options.outline, std::move(executor),
                                 scan.triangles.empty() ? Sides::front : Sides::both),
          options_(options),
          scan_(std::move(scan)) {
        if (this->rig().size() < 2)
            throw Error("surface tracking needs at least two cameras, and the rig has ", this->rig().size());
    }

    [[nodiscard]] bool started() const { return subject_.has_value(); }
    [[nodiscard]] const Subject& subject() const { return subject_.value(); }
    [[nodiscard]] MeshView mesh_at(std::span<const Vector3f> points) const {
        return {points, subject().surface().triangles};
    }

    /// False if the frame shows nothing. A scan that is `guided` needs no alignment.
    bool start(Frame frame, bool guided = false, const Figure& person = {}) {
        if (guided) {
            this->set_size(bounds(scan_.vertices).sizes().maxCoeff());
            this->set_sides(Sides::front);
        }
        subject_ = guided ? Subject::given(scan_, this->size(), options_.subject)
                          : Subject::find(*this, frame, scan_, options_.subject, person);
        if (subject_) volume_ = volume(subject_->surface());
        return started();
    }

    void judge(const Observation& seen, std::span<const Vector3f> points, SurfaceResult& result) {
        subject().for_user(points, result.vertices);
        SurfaceQuality& quality = result.quality = {};
        quality.overlap = this->overlap(seen, mesh_at(points), options_.evidence.detail);
        quality.volume_change = volume(mesh_at(points)) / volume_ - 1;
        quality.triangle_distortion = triangle_distortion(mesh_at(points));
        quality.doubtful = quality.overlap < options_.doubtful_overlap ||
                           std::abs(quality.volume_change) > options_.doubtful_volume_change;
        quality.lost = quality.overlap < options_.lost_overlap;
    }

private:
    SurfaceSceneOptions options_;
    Mesh scan_;
    std::optional<Subject> subject_;
    double volume_ = 0;
};

}  // namespace detail

}  // namespace perfcap
