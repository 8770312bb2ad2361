// Fine surface detail on a coarse mesh sequence, after Robertini et al., "Efficient Multi-view Performance Capture
// of Fine-Scale Surface Detail".
//
//     reference frame:  subdivide -> a coloured blob on each vertex
//     each frame:       images as blobs -> move the blobs along their normals until the colours agree, smoothly
#pragma once

#include <perfcap/core/published.hpp>
#include <perfcap/fit/mesh_views.hpp>
#include <perfcap/refine/fine_mesh.hpp>
#include <perfcap/refine/flow_error.hpp>
#include <perfcap/refine/regulariser.hpp>
#include <perfcap/refine/result.hpp>
#include <perfcap/render/vertex_colours.hpp>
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
        : options_(std::move(options)),
          solver_(std::move(solver)),
          // The outline matches' squared precisions come out as their lengths in body sizes, over the size squared.
          views_(std::move(rig), {.detail = 1e4, .spacing = 0}, {.deviation = 1, .independent_length = 1},
                 std::move(executor)),
          triangles_(reference.triangles),
          fine_(views_.rig(), reference, options_),
          drawn_(views_.rig().size()) {
        const BlobSurface surface = checked_surface(reference, views);
        const MeshView mesh{surface.points, surface.triangles};
        views_.set_size(bounds(mesh.vertices).sizes().maxCoeff());
        last_ = VectorXd::Zero(count_of(surface.vertices));
        side_by_side(
            views_.executor(),
            [&] {
                regulariser_ = {neighbours_of(mesh), surface.vertices, options_.paper ? options_.published.rings : 1};
            },
            [&] {
                if (!options_.paper) number_patches(surface);
            },
            [&] { colours_ = coarse_colours_ = colours_of(surface, surface.points, views); });
        std::vector<Vector3f> points;
        if (!options_.paper) {
            // Colours that are cast onto a better surface are better too.
            RefineQuality unused;
            points = surface.displaced(fit_consensus(surface, views, 0, unused));
            colours_ = colours_of(surface, points, views);
        }
        side_by_side(
            views_.executor(),
            [&] {
                mesh_ = {surface.points, {surface.triangles.begin(), surface.triangles.end()}, vertex_colours(surface)};
            },
            [&] {
                for (std::size_t r = 0; r < options_.rounds.size() && !options_.paper; ++r)
                    reference_.push_back(reference_voices(surface, points, views, options_.rounds[r]));
            });
    }

    /// `coarse` has the reference's triangles. `follows` says whether this frame comes straight after the last one.
    [[nodiscard]] RefineResult refine(const Mesh& coarse, Frame views, bool follows = true) {
        BlobSurface surface = checked_surface(coarse, views);
        RefineResult result;
        RefineQuality& quality = result.quality;
        last_ = options_.paper
                    ? fit_similarity(surface, views, quality)
                    : fit_consensus(surface, views, follows && frames_ > 0 ? options_.temporal_weight : 0, quality);
        result.vertices = surface.displaced(last_);
        quality.displacement = fine_.unit() * last_.cwiseAbs().mean();
        result.unrefined = std::move(surface.points);
        if (const int c = frames_ % rig().size(); options_.measure_flow) measure_flow(c, views[c], result);
        ++frames_;
        return result;
    }

    /// Sets a result's flow errors, from one camera's view of its frame. It may run beside `refine`.
    void measure_flow(int camera, const View& view, RefineResult& result) const {
        Rasteriser framing;
        framing.draw(rig()[camera], {result.vertices, {}});
        const std::array errors{&result.quality.flow_error_before, &result.quality.flow_error_after};
        views_.executor().for_each(2, [&](int after) {
            const BlobColours& colours = after != 0 ? colours_ : coarse_colours_;
            std::vector<float> greys(result.vertices.size(), -1);
            for (int v = 0; v < count_of(greys); ++v) {
                if (const int s = fine_.blob_on(v); s >= 0 && colours_.facings[s] > 0 && coarse_colours_.facings[s] > 0)
                    greys[v] = luminance(colours.colours[s]);
            }
            *errors[after] =
                flow_error(rig()[camera], view, {after != 0 ? result.vertices : result.unrefined, mesh_.triangles},
                           greys, framing.window());
        });
    }

    /// The subdivided reference mesh, with the blobs' colours.
    [[nodiscard]] const Mesh& mesh() const { return mesh_; }
    [[nodiscard]] int blobs() const { return count_of(colours_.colours); }

    void archive(Archive& archive) { archive(last_, frames_); }

private:
    [[nodiscard]] const Rig<Model>& rig() const { return views_.rig(); }
    [[nodiscard]] float blob_size() const { return options_.published.similarity.blob_size * fine_.edge(); }

    [[nodiscard]] BlobSurface checked_surface(const Mesh& coarse, Frame views) const {
        check_frame(rig(), views, false);
        check_coarse_mesh(rig(), coarse, triangles_);
        return fine_.surface(coarse);
    }

    /// Draws the surface at `points` in each camera, in parallel, and calls `use(camera index, sightings)`.
    template <std::invocable<int, std::vector<Sighting>> Use>
    void look(const BlobSurface& surface, std::span<const Vector3f> points, int step, const Use& use) {
        views_.executor().for_each(rig().size(), [&](int c) {
            drawn_[c].draw(rig()[c], {points, surface.triangles}, step);
            use(c, sight_blobs(rig()[c], drawn_[c], surface, points, options_.least_facing));
        });
    }

    [[nodiscard]] BlobColours colours_of(const BlobSurface& surface, std::span<const Vector3f> points, Frame views) {
        std::vector<std::vector<Sighting>> sightings(views.size());
        look(surface, points, 1, [&](int c, std::vector<Sighting> seen) { sightings[c] = std::move(seen); });
        BlobColours colours(count_of(surface.vertices));
        for (int c = 0; c < rig().size(); ++c) colours.offer(views[c].colour, sightings[c], blob_size());
        return colours;
    }

    [[nodiscard]] std::vector<Vector3f> vertex_colours(const BlobSurface& surface) const {
        VertexColours colours(count_of(surface.points));
        for (int s = 0; s < blobs(); ++s) colours.add(surface.vertices[s], colours_.colours[s], colours_.facings[s]);
        return colours.on({surface.points, surface.triangles});
    }

    /// Section 5: maximises E_sim - w E_reg from the coarse mesh, and then corrects for shrinkage.
    [[nodiscard]] VectorXd fit_similarity(const BlobSurface& surface, Frame views, RefineQuality& quality) {
        const PublishedOptions& options = options_.published;
        std::vector<CameraSimilarity<K>> cameras(views.size());
        look(surface, surface.points, 1, [&](int c, std::vector<Sighting> seen) {
            cameras[c] = {views[c].colour, drawn_[c].window(), std::move(seen),   colours_,
                          blob_size(),     overlap_,           options.similarity};
        });
        const SimilarityTerm<K, Exec> similarity{cameras, &overlap_, views_.executor()};
        regulariser_.weight = options.smoothness;
        VectorXd k = VectorXd::Zero(last_.size());
        const SolverOptions budget{.max_iterations = std::max(options.least_iterations, 2 * solver_.rough_iterations()),
                                   .tolerance = 1e-5,
                                   .first_step = 0.1};
        quality.iterations = solver_.minimise(SumOf(similarity, regulariser_), k, budget).iterations;
        return k.array() + options.shrinkage_correction * blob_size() / fine_.unit();
    }

    void number_patches(const BlobSurface& surface) {
        Geodesics geodesics({surface.points, surface.triangles});
        const float radius = options_.patch_edges * fine_.edge();
        std::vector<std::pair<float, int>> nearest(surface.points.size(), {2 * radius, 0});
        int patch = 0;
        for (const int centre : geodesics.spread(radius)) {
            geodesics.around(centre, radius,
                             [&](int v, float distance) { nearest[v] = std::min(nearest[v], {distance, patch}); });
            ++patch;
        }
        for (const int v : surface.vertices) patches_.push_back(nearest[v].second);
    }

    [[nodiscard]] std::vector<Voices> listen(const BlobSurface& surface, std::span<const Vector3f> points, Frame views,
                                             const RefineRound& round) {
        std::vector<Voices> voices(views.size());
        look(surface, points, round.step, [&](int c, const std::vector<Sighting>& seen) {
            voices[c] = camera_voices(views[c], drawn_[c], seen, round.blob_size, overlap_);
        });
        return voices;
    }

    [[nodiscard]] Voices reference_voices(const BlobSurface& surface, std::span<const Vector3f> points, Frame views,
                                          const RefineRound& round) {
        Voices best(surface.vertices.size());
        for (const Voices& camera : listen(surface, points, views, round)) {
            for (const Voice& voice : camera) {
                const float weight = options_.consensus.reference_weight * voice.weight;
                if (weight > best[voice.blob].weight) best[voice.blob] = {voice.blob, weight, voice.colour};
            }
        }
        std::erase_if(best, [](const Voice& voice) { return voice.weight == 0; });
        return best;
    }

    /// The silhouettes, or none if they are not of this mesh.
    [[nodiscard]] Observation silhouettes(const BlobSurface& surface, Frame views) {
        if (std::ranges::any_of(views, [](const View& view) { return view.mask.empty(); })) return {};
        Observation seen = views_.observe(views, middle_of(surface.points));
        if (views_.overlap(seen, {surface.points, surface.triangles}, 130) < options_.least_overlap) seen.clear();
        return seen;
    }

    /// `drawn_` holds the surface at `points`.
    void pull_to_outlines(const BlobSurface& surface, std::span<const Vector3f> points, const Observation& seen,
                          double reach, Pulls& pulls) {
        std::vector<PlaneMatches> matches(seen.size());
        views_.executor().for_each(count_of(seen), [&](int c) {
            views_.match_outlines(c, seen[c], drawn_[c], points, reach * fine_.unit() / views_.size(), matches[c]);
        });
        const double per_pixel = options_.outline_weight * std::pow(views_.size(), 3) / fine_.unit();
        for (const PlaneMatch& match : joined(matches)) {
            const int blob = fine_.blob_on(match.vertex);
            const double slope = match.normal.dot(surface.steps[match.vertex].cast<double>()) / fine_.unit();
            if (blob < 0 || slope < 0.5) continue;
            const double gap = match.distance(surface.points[match.vertex].cast<double>()) / fine_.unit();
            pulls.add(blob, -gap / slope, per_pixel * std::pow(match.precision * slope, 2));
        }
    }

    /// The default: from coarse to fine, with outlines and the last frame's displacements. A coarse mesh is often a
    /// smoothed one, which has sunk in proportion to its bulges. Only what departs from that trend is regularised.
    [[nodiscard]] VectorXd fit_consensus(const BlobSurface& surface, Frame views, double temporal_weight,
                                         RefineQuality& quality) {
        const Observation seen = silhouettes(surface, views);
        quality.used_silhouettes = !seen.empty();
        VectorXd k = temporal_weight > 0 ? last_ : VectorXd::Zero(last_.size());
        for (std::size_t r = 0; r < options_.rounds.size(); ++r) {
            const RefineRound& round = options_.rounds[r];
            const std::vector<Vector3f> points = surface.displaced(k);
            std::vector<Voices> voices = listen(surface, points, views, round);
            if (r < reference_.size()) voices.push_back(reference_[r]);
            Pulls pulls(k.size());
            Pulls outlines(k.size());
            side_by_side(
                views_.executor(),
                [&] {
                    Consensus(std::move(voices), patches_, options_.consensus)
                        .pull(k, static_cast<float>(2 * round.step), pulls);
                },
                [&] { pull_to_outlines(surface, points, seen, round.reach, outlines); });
            pulls.confidence += outlines.confidence;
            pulls.weighted += outlines.weighted;
            const auto [trend, scatter] = pulls.trend(surface.bulges, options_.trend_share);
            const double coarse_weight = options_.coarse_weight / (scatter + 0.1);
            const VectorXd confidence = pulls.confidence.array() + coarse_weight + temporal_weight;
            const VectorXd wanted = pulls.weighted + temporal_weight * last_ + coarse_weight * trend;
            const PriorTerm evidence{wanted.cwiseQuotient(confidence) - trend, confidence.cwiseSqrt()};
            regulariser_.weight = round.smoothness;
            const SolverOptions budget{.max_iterations = solver_.rough_iterations(),
                                       .tolerance = 1e-4,
                                       .first_step = 0.1,
                                       .scratch = &scratch_};
            k -= trend;
            quality.iterations += solver_.minimise(SumOf(evidence, regulariser_), k, budget).iterations;
            k += trend;
        }
        return k;
    }

    RefineOptions options_;
    Minimiser solver_;
    MeshViews<Model, Exec> views_;
    std::vector<Triangle> triangles_;
    detail::FineMesh fine_;
    std::vector<Rasteriser> drawn_;
    BlobOverlap<K> overlap_;
    GeodesicRegulariser regulariser_;
    Mesh mesh_;
    /// From the reference frame, on the surface that is refined from and on the coarse one.
    BlobColours colours_;
    BlobColours coarse_colours_;
    /// The reference frame's voices for each round, and each blob's patch.
    std::vector<Voices> reference_;
    std::vector<int> patches_;
    SolverScratch scratch_;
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
