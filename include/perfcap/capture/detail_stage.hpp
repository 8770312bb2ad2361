// Folds and wrinkles: each vertex moves along its normal until the cameras agree on its colour.
#pragma once

#include <perfcap/capture/pipeline.hpp>
#include <perfcap/refine/surface_refiner.hpp>

namespace perfcap {

/// The surface is close already, so the coarse rounds are left out.
[[nodiscard]] inline RefineOptions fine_detail_options() {
    RefineOptions options;
    options.rounds = {{2, 0.8F, 2, 4}, {1, 0.9F, 1, 2}};
    return options;
}

template <CameraModel Model = BrownConrady<>, Kernel K = Gaussian, Solver Minimiser = LevenbergMarquardt,
          Executor Exec = Serial>
class DetailStage {
public:
    static constexpr std::string_view name = "detail";

    /// The template keeps its triangles, whatever `options` says of subdivision and regions.
    explicit DetailStage(Rig<Model> rig, RefineOptions options = fine_detail_options(), Minimiser solver = {},
                         Exec executor = Exec())
        : rig_(std::move(rig)),
          options_(std::move(options)),
          solver_(std::move(solver)),
          executor_(std::move(executor)) {
        options_.subdivisions = 0;
        options_.region.reset();
    }

    template <Skeleton S>
    void process(Moment<S>& moment) {
        const Mesh mesh{moment.vertices, moment.body->mesh.triangles, {}};
        // A surface from rough silhouettes is too far off for a search of a few pixels.
        if (!moment.quality.is_sound() || moment.rough_silhouettes || !lies_in_view(rig_, mesh.vertices)) return;
        if (!refiner_) start(mesh, moment.views);
        const RefineResult result = refiner_->refine(mesh, moment.views, last_ == moment.number - 1);
        last_ = moment.number;
        for (std::size_t v = 0; v < blobs_.size(); ++v) moment.vertices[v] = result.vertices[blobs_[v]];
        moment.quality.detail_move = result.quality.displacement;
        moment.free_surface = true;
    }

    void archive(Archive& archive) {
        archive.built(refiner_);
        archive(last_);
    }

private:
    void start(const Mesh& mesh, Frame views) {
        refiner_ = std::make_unique<SurfaceRefiner<Model, K, Minimiser, Exec>>(rig_, mesh, views, options_, solver_,
                                                                               executor_);
        const PointIndex<3> index(refiner_->mesh().vertices);
        for (const Vector3f& vertex : mesh.vertices) blobs_.push_back(index.nearest(vertex));
    }

    Rig<Model> rig_;
    RefineOptions options_;
    Minimiser solver_;
    Exec executor_;
    std::unique_ptr<SurfaceRefiner<Model, K, Minimiser, Exec>> refiner_;
    /// The refiner welds vertices that happen to meet, so its numbers are its own.
    std::vector<int> blobs_;
    int last_ = -2;
};

}  // namespace perfcap
