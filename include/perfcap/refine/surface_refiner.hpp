// Fine surface detail on a coarse mesh sequence, after Robertini et al., "Efficient Multi-view Performance Capture
// of Fine-Scale Surface Detail".
//
//     reference frame:  subdivide -> a coloured blob on each vertex
//     each frame:       images as blobs -> move the blobs along their normals until the colours agree, smoothly
#pragma once

#include <perfcap/core/published.hpp>
#include <perfcap/refine/consensus_fit.hpp>
#include <perfcap/refine/flow_error.hpp>
#include <perfcap/solver/conditioned_gradient.hpp>
#include <perfcap/solver/levenberg_marquardt.hpp>

namespace perfcap {

template <CameraModel Model = BrownConrady<>, Kernel K = Gaussian, Solver Minimiser = LevenbergMarquardt,
          Executor Exec = Serial>
class SurfaceRefiner {
public:
    /// `reference` should fit `views` as well as any frame does. Masks may be empty, here and later.
    SurfaceRefiner(Rig<Model> rig, const Mesh& reference, Frame views, RefineOptions options = {},
                   Minimiser solver = {}, Exec executor = Exec())
        : solver_(std::move(solver)), scene_(std::move(rig), reference, std::move(options), std::move(executor)) {
        const BlobSurface surface = scene_.blobs_on(reference, views);
        const MeshView mesh{surface.points, surface.triangles};
        scene_.set_size(bounds(mesh.vertices).sizes().maxCoeff());
        last_ = VectorXd::Zero(count_of(surface.vertices));
        const int rings = is_published() ? scene_.options.published.rings : 1;
        side_by_side(
            scene_.executor(), [&] { regulariser_ = {neighbours_of(mesh), surface.vertices, rings}; },
            [&] {
                if (!is_published()) consensus_.number_patches(scene_, surface);
            },
            [&] { colours_ = coarse_colours_ = scene_.colours_of(surface, surface.points, views); });
        if (!is_published()) {
            // Colours that are cast onto a better surface are better too.
            RefineQuality unused;
            const std::vector<Vector3f> points = surface.displaced(fit_consensus(surface, views, false, unused));
            colours_ = scene_.colours_of(surface, points, views);
            consensus_.sample_reference(scene_, surface, points, views);
        }
        mesh_ = detail::coloured_mesh(surface, colours_);
    }

    /// `coarse` has the reference's triangles. `follows` says whether this frame comes straight after the last one.
    [[nodiscard]] RefineResult refine(const Mesh& coarse, Frame views, bool follows = true) {
        BlobSurface surface = scene_.blobs_on(coarse, views);
        RefineResult result;
        last_ = is_published() ? fit_similarity(surface, views, result.quality)
                               : fit_consensus(surface, views, follows && frames_ > 0, result.quality);
        result.vertices = surface.displaced(last_);
        result.quality.displacement = scene_.fine.unit() * last_.cwiseAbs().mean();
        result.unrefined = std::move(surface.points);
        const int camera = frames_++ % count_of(views);
        if (scene_.options.measure_flow) measure_flow(camera, views[camera], result);
        return result;
    }

    /// Sets a result's flow errors, from one camera's view of its frame. It may run beside `refine`.
    void measure_flow(int camera, const View& view, RefineResult& result) const {
        Rasteriser framing;
        framing.draw(scene_.rig()[camera], {result.vertices, {}});
        const std::array errors{&result.quality.flow_error_before, &result.quality.flow_error_after};
        scene_.executor().for_each(2, [&](int after) {
            const BlobColours& colours = after != 0 ? colours_ : coarse_colours_;
            std::vector<float> greys(result.vertices.size(), -1);
            for (int v = 0; v < count_of(greys); ++v) {
                if (const int s = scene_.fine.blob_on(v);
                    s >= 0 && colours_.facings[s] > 0 && coarse_colours_.facings[s] > 0)
                    greys[v] = luminance(colours.colours[s]);
            }
            *errors[after] =
                flow_error(scene_.rig()[camera], view,
                           {after != 0 ? result.vertices : result.unrefined, mesh_.triangles}, greys, framing.window());
        });
    }

    /// The subdivided reference mesh, with the blobs' colours.
    [[nodiscard]] const Mesh& mesh() const { return mesh_; }
    [[nodiscard]] int blobs() const { return count_of(colours_.colours); }

    void archive(Archive& archive) { archive(last_, frames_); }

private:
    [[nodiscard]] bool is_published() const { return scene_.options.paper; }

    /// Section 5: maximises E_sim - w E_reg from the coarse mesh, and then corrects for shrinkage.
    [[nodiscard]] VectorXd fit_similarity(const BlobSurface& surface, Frame views, RefineQuality& quality) {
        const PublishedOptions& options = scene_.options.published;
        std::vector<CameraSimilarity<K>> cameras(views.size());
        scene_.look(surface, surface.points, 1, [&](int c, std::vector<Sighting> seen) {
            cameras[c] = {views[c].colour, scene_.drawn[c].window(), std::move(seen), colours_, scene_.blob_size(),
                          overlap_,        options.similarity};
        });
        const SimilarityTerm<K, Exec> similarity{cameras, &overlap_, scene_.executor()};
        regulariser_.weight = options.smoothness;
        VectorXd k = VectorXd::Zero(last_.size());
        const SolverOptions budget{.max_iterations = std::max(options.least_iterations, 2 * solver_.rough_iterations()),
                                   .tolerance = 1e-5,
                                   .first_step = 0.1};
        quality.iterations = solver_.minimise(SumOf(similarity, regulariser_), k, budget).iterations;
        return k.array() + options.shrinkage_correction * scene_.blob_size() / scene_.fine.unit();
    }

    [[nodiscard]] VectorXd fit_consensus(const BlobSurface& surface, Frame views, bool follows,
                                         RefineQuality& quality) {
        const double temporal_weight = follows ? scene_.options.temporal_weight : 0;
        return consensus_(scene_, surface, views, last_, temporal_weight, regulariser_, solver_, quality);
    }

    Minimiser solver_;
    detail::BlobScene<Model, Exec> scene_;
    detail::ConsensusFit<Model, K, Exec> consensus_;
    BlobOverlap<K> overlap_;
    GeodesicRegulariser regulariser_;
    Mesh mesh_;
    /// From the reference frame, on the surface that is refined from and on the coarse one.
    BlobColours colours_;
    BlobColours coarse_colours_;
    /// The last frame's displacements.
    VectorXd last_;
    int frames_ = 0;
};

namespace paper {

/// As published.
template <CameraModel Model = BrownConrady<>, Kernel K = Gaussian, Solver Minimiser = ConditionedGradient,
          Executor Exec = Serial>
struct SurfaceRefiner : perfcap::SurfaceRefiner<Model, K, Minimiser, Exec> {
    SurfaceRefiner(Rig<Model> rig, const Mesh& reference, Frame views, RefineOptions options = {},
                   Minimiser solver = {}, Exec executor = Exec())
        : perfcap::SurfaceRefiner<Model, K, Minimiser, Exec>(std::move(rig), reference, views,
                                                             detail::as_published(std::move(options)),
                                                             std::move(solver), std::move(executor)) {}
};

}  // namespace paper

}  // namespace perfcap
