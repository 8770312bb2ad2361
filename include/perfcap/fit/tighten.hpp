// Multi-view stereo that tightens a visual hull. Each vertex slides along its normal to where the cameras that see it
// agree on a small patch of the surface, while the outlines hold the rims and smoothness fills in the rest.
#pragma once

#include <perfcap/fit/mesh_views.hpp>
#include <perfcap/fit/normal_offsets.hpp>
#include <perfcap/mesh/clean.hpp>

namespace perfcap {

/// Lengths are shares of the subject's size.
struct TightenOptions {
    /// How far inwards each round searches. It also searches a third of that outwards.
    std::vector<double> depths{0.025, 0.018, 0.012, 0.006};
    /// Between a patch's 5 x 5 samples.
    double sample_spacing = 0.003;
    /// A camera counts if the cosine of its angle to the normal is at least this.
    float least_facing = 0.25F;
    /// Patches must correlate by more than this to move a vertex.
    float least_correlation = 0.35F;
    /// How readily a vertex follows a perfect correlation, and its outline matches, rather than its neighbours.
    double photo_weight = 3;
    double outline_weight = 1e-4;
    Pass outline_pass{500, 0.01};
};

namespace detail {

/// A free surface follows its outlines more closely than a skinned one can.
inline constexpr EvidenceOptions surface_evidence{.spacing = 0.006};
inline constexpr OutlineMatchOptions surface_outlines{.deviation = 0.0015, .independent_length = 0.012};

inline constexpr int sweep_steps = 17;
/// The mean correlation between the cameras' patches at each step along a normal.
using DepthScores = Eigen::Array<float, sweep_steps, 1>;

/// The patch starts at `start` and moves by `stride` for each step.
template <CameraModel Model>
[[nodiscard, gnu::flatten]] DepthScores sweep_patch(const Rig<Model>& rig, std::span<const TextureLayer> layers, int v,
                                                    const Vector3f& start, const Vector3f& stride, float spacing,
                                                    float least_facing) {
    using Patch = Eigen::Array<float, 25, 1>;
    // A patch's variance from noise alone, and the weight of pairs below which a score fades out.
    constexpr float noise = 25 * 2.F;
    constexpr float few_pairs = 0.02F;
    Eigen::Matrix3f moves;
    moves.col(0) = spacing * stride.unitOrthogonal();
    moves.col(1) = stride.normalized().cross(moves.col(0));
    moves.col(2) = stride;
    std::array<Patch, sweep_steps> sums;
    sums.fill(Patch::Zero());
    DepthScores own = DepthScores::Zero();
    float total = 0;
    float pairs = 0;
    for (int c = 0; c < rig.size(); ++c) {
        const float weight = layers[c].weights[v] - least_facing;
        const auto pixel = weight > 0 ? rig[c].project(start.cast<double>()) : std::nullopt;
        if (!pixel) continue;
        const Cutout& image = layers[c].image;
        const Matrix23<float> cells = rig[c].jacobian(start.cast<double>()).template cast<float>() * moves /
                                      static_cast<float>(image.window.step);
        const Vector2f first = image.window.to_cell(pixel->template cast<float>());
        for (int step = 0; step < sweep_steps; ++step) {
            Patch patch;
            for (int i = 0; i < 25; ++i)
                patch[i] = sample(image.grey.view(),
                                  first + cells * Eigen::Vector3i(i % 5 - 2, i / 5 - 2, step).cast<float>());
            patch -= patch.mean();
            patch *= weight / std::sqrt(patch.square().sum() + noise);
            sums[step] += patch;
            own[step] += patch.square().sum();
        }
        pairs += 2 * weight * total;
        total += weight;
    }
    DepthScores scores;
    for (int step = 0; step < sweep_steps; ++step)
        scores[step] = (sums[step].square().sum() - own[step]) / (pairs + few_pairs);
    return scores;
}

/// The best step, between samples, and by how much it stands out; 0 if it lies at an end of the sweep.
[[nodiscard]] inline std::pair<float, float> peak_of(const DepthScores& scores, float least) {
    int best = 0;
    const float height = scores.maxCoeff(&best) - std::max(least, scores.mean());
    if (best == 0 || best == sweep_steps - 1 || height <= 0) return {static_cast<float>(best), 0};
    const float curvature = scores[best - 1] - 2 * scores[best] + scores[best + 1] - 1e-9F;
    return {static_cast<float>(best) + (scores[best - 1] - scores[best + 1]) / (2 * curvature), height};
}

/// Gathers offsets from photo-consistency and outlines, at one instant or at several.
class NormalEvidence {
public:
    explicit NormalEvidence(const Mesh& mesh)
        : neighbours_(neighbours_of(view_of(mesh))), offsets_(count_of(mesh.vertices), faint_confidence) {}

    /// Searches from `inwards` to `outwards`, both shares of the subject's size.
    template <CameraModel Model, Executor Exec>
    void add_patches(MeshViews<Model, Exec>& views, const Observation& seen, MeshView mesh, double inwards,
                     double outwards, const TightenOptions& options) {
        const std::vector<Vector3f> normals = vertex_normals(mesh);
        const std::vector<TextureLayer> layers = views.texture(seen, mesh, {.sharpness = 1});
        const auto deepest = static_cast<float>(inwards * views.size());
        const auto stride = static_cast<float>((inwards + outwards) * views.size() / (sweep_steps - 1));
        std::vector<DepthScores> scores(normals.size(), DepthScores::Zero());
        const auto sweep = [&](int v) {
            if (normals[v].isZero()) return;
            scores[v] =
                sweep_patch(views.rig(), layers, v, mesh.vertices[v] - deepest * normals[v], stride * normals[v],
                            static_cast<float>(options.sample_spacing * views.size()), options.least_facing);
        };
        detail::for_each_index(views.executor(), count_of(normals), sweep, 64);
        // One patch is easily fooled, but not a whole neighbourhood.
        average_with_neighbours(scores, neighbours_);
        for (int v = 0; v < count_of(scores); ++v) {
            const auto [step, height] = peak_of(scores[v], options.least_correlation);
            offsets_.add(v, step * stride - deepest, options.photo_weight * height * height);
        }
    }

    template <CameraModel Model, Executor Exec>
    void add_outlines(MeshViews<Model, Exec>& views, const Observation& seen, MeshView mesh, const Pass& pass,
                      const TightenOptions& options) {
        const std::vector<Vector3f> normals = vertex_normals(mesh);
        for (const PlaneMatch& match : views.match_outlines(seen, mesh, pass)) {
            const int v = match.vertex;
            offsets_.add_match(v, match, mesh.vertices[v].cast<double>(), normals[v].cast<double>(),
                               options.outline_weight * std::pow(match.precision * views.size(), 2));
        }
    }

    /// Moves the vertices, in any pose of the mesh, and evens them out.
    void apply(Mesh& mesh) const {
        offsets_.apply(mesh);
        relax(mesh, 3);
    }

private:
    Neighbours neighbours_;
    NormalOffsets offsets_;
};

}  // namespace detail

template <CameraModel Model, Executor Exec>
void tighten(MeshViews<Model, Exec>& views, const Observation& seen, Mesh& mesh, const TightenOptions& options = {}) {
    for (const double depth : options.depths) {
        detail::NormalEvidence evidence(mesh);
        evidence.add_patches(views, seen, view_of(mesh), depth, depth / 3, options);
        evidence.add_outlines(views, seen, view_of(mesh), options.outline_pass, options);
        evidence.apply(mesh);
    }
}

}  // namespace perfcap
