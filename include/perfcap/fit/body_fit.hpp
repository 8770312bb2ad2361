// Fits one body to one rig's evidence: draws it in every camera, matches outlines, and solves for the unknowns.
// The searches and trackers are built from these steps.
#pragma once

#include <perfcap/camera/rig.hpp>
#include <perfcap/core/error.hpp>
#include <perfcap/core/executor.hpp>
#include <perfcap/fit/agreement.hpp>
#include <perfcap/fit/collision.hpp>
#include <perfcap/fit/outline_match.hpp>
#include <perfcap/solver/levenberg_marquardt.hpp>

namespace perfcap {

/// One round of matching and solving.
struct Pass {
    /// How many cells large the body is drawn.
    double detail = 250;
    /// Matches further off than this share of the body's size fade out.
    double reach = 0.02;
};

/// What else a solve obeys, beside the matches, the limits and the body's own priors.
struct Guide {
    PriorTerm motion;
    std::span<const JointHint> hints;
    /// The unknowns that may change; empty for all.
    std::span<const int> free;
};

struct BodyFitOptions {
    EvidenceOptions evidence;
    OutlineMatchOptions outline;
    /// Empty to let the body pass through itself.
    std::optional<CollisionOptions> collision = CollisionOptions{};
    /// How many cells large the body is drawn to compare poses.
    double agreement_detail = 130;
    /// Scales the pull towards the easy stance, and towards the mean shape.
    double stance_weight = 1;
    double shape_weight = 1;
    /// When poses are compared: how much mismatch one unit of those pulls' cost is worth.
    double oddness_cost = 0.0003;
};

template <CameraModel Model, Skeleton S, Solver Minimiser = LevenbergMarquardt, Executor Exec = Serial>
class BodyFit {
public:
    BodyFit(Rig<Model> rig, Body<S> body, const BodyFitOptions& options = {}, Minimiser solver = {},
            Exec executor = Exec())
        : rig_(std::move(rig)),
          options_(options),
          solver_(std::move(solver)),
          executor_(std::move(executor)),
          drawn_(rig_.size()) {
        set_body(std::move(body));
    }

    [[nodiscard]] const Rig<Model>& rig() const { return rig_; }
    [[nodiscard]] const Body<S>& body() const { return body_; }
    [[nodiscard]] const Exec& executor() const { return executor_; }
    [[nodiscard]] const BodyFitOptions& options() const { return options_; }
    /// The body's size in metres.
    [[nodiscard]] double size() const { return size_; }

    void set_body(Body<S> body) {
        body_ = std::move(body);
        size_ = body_.size();
        if (options_.collision) collisions_ = Collisions<S>(body_, *options_.collision);
        usual_ = {body_.relaxed(), VectorXd::Constant(body_.unknowns(), options_.shape_weight)};
        for (int d = 0; d < S::dof; ++d) usual_.precision[d] = options_.stance_weight / body_.rules[d].spread;
    }

    [[nodiscard]] std::vector<Vector3f> vertices(const VectorXd& x) const { return PosedBody<S>(body_, x).vertices(); }

    /// `near` is roughly where the subject is.
    [[nodiscard]] Observation observe(Frame frame, const Vector3d& near) const {
        Observation seen(rig_.size());
        executor_.for_each(rig_.size(), [&](int c) {
            seen[c] = gather_evidence(frame[c], size_ * rig_[c].pixels_per_metre(near), options_.evidence);
        });
        return seen;
    }

    /// Draws a mesh in each usable camera, in parallel, and calls `use(camera index, drawing)`.
    template <std::invocable<int, const Rasteriser&> Use>
    void draw(const Observation& seen, MeshView mesh, double detail, const Use& use) {
        for_each_view(seen, [&](int c, Rasteriser& drawn) {
            drawn.draw(rig_[c], mesh, seen[c].step_for(detail));
            use(c, drawn);
        });
    }

    /// Calls `use(camera index, its rasteriser)` for each usable camera, in parallel.
    template <std::invocable<int, Rasteriser&> Use>
    void for_each_view(const Observation& seen, const Use& use) {
        executor_.for_each(rig_.size(), [&](int c) {
            if (seen[c].usable()) use(c, drawn_[c]);
        });
    }

    /// For one camera, in which `drawn` holds the body with these `points`.
    [[nodiscard]] PlaneMatches match_outlines(int camera, const Evidence& seen, const Rasteriser& drawn,
                                              std::span<const Vector3f> points, double reach) const {
        const Outline model =
            outline_of(drawn.silhouette().view(), drawn.window(), seen.body_pixels, options_.evidence);
        return perfcap::match_outlines(rig_[camera], seen, drawn, model, points, size_, reach, options_.outline);
    }

    [[nodiscard]] PlaneMatches match_outlines(const Observation& seen, std::span<const Vector3f> points,
                                              const Pass& pass) {
        std::vector<PlaneMatches> found(rig_.size());
        draw(seen, {points, body_.mesh.triangles}, pass.detail,
             [&](int c, const Rasteriser& drawn) { found[c] = match_outlines(c, seen[c], drawn, points, pass.reach); });
        return joined(found);
    }

    /// Calls `use` with the whole energy as one `Problem`.
    template <std::copy_constructible Use>
    void with_energy(std::span<const PlaneMatch> matches, const Guide& guide, const Use& use) const {
        const MatchTerm<S> match{&body_, matches};
        const HintTerm<S> hint{&body_, guide.hints};
        const LimitTerm limits{body_.rules};
        use(SumOf(match, hint, limits, usual_, guide.motion));
    }

    void solve(VectorXd& x, PlaneMatches matches, const Guide& guide = {}) const {
        if (!matches.empty()) collisions_.add_matches(PosedBody<S>(body_, x), matches);
        const SolverOptions rough{.max_iterations = solver_.rough_iterations(), .tolerance = 1e-5};
        with_energy(matches, guide, [&](const auto& energy) {
            if (guide.free.empty()) {
                solver_.minimise(energy, x, rough);
                return;
            }
            const Restricted part(energy, x, guide.free);
            VectorXd free = part.start();
            solver_.minimise(part, free, rough);
            x = part.whole(free);
        });
    }

    /// Inverse kinematics: moves the `free` unknowns until the joints are where `hints` says.
    void fit_joints(VectorXd& x, std::span<const JointHint> hints, std::span<const int> free) const {
        constexpr int rounds = 15;
        for (int round = 0; round < rounds; ++round) solve(x, {}, {.motion = {}, .hints = hints, .free = free});
    }

    /// The silhouette fit: one round for each pass.
    void fit_outlines(VectorXd& x, const Observation& seen, std::span<const Pass> passes, const Guide& guide = {}) {
        for (const Pass& pass : passes) solve(x, match_outlines(seen, vertices(x), pass), guide);
    }

    [[nodiscard]] Agreement<S> agreement(const Observation& seen, const VectorXd& x) {
        std::vector<Agreement<S>> views(rig_.size());
        const std::vector<Vector3f> points = vertices(x);
        draw(seen, {points, body_.mesh.triangles}, options_.agreement_detail,
             [&](int c, const Rasteriser& drawn) { views[c] = measure_agreement(body_, drawn, seen[c]); });
        Agreement<S> all;
        for (const Agreement<S>& view : views) all.merge(view);
        return all;
    }

    /// What chooses between poses: the mismatch with the images, and a little for being unusual.
    [[nodiscard]] double badness(const Observation& seen, const VectorXd& x) {
        return agreement(seen, x).mismatch() + options_.oddness_cost * cost_of(usual_, x);
    }

    /// The images of `seen` cast onto the body in pose `x`: one layer for each camera.
    [[nodiscard]] std::vector<TextureLayer> texture(const Observation& seen, const VectorXd& x,
                                                    const TextureOptions& options = {}) {
        const std::vector<Vector3f> points = vertices(x);
        const MeshView mesh{points, body_.mesh.triangles};
        const std::vector<Vector3f> normals = vertex_normals(mesh);
        const TextureLayer blind{
            {}, std::vector<Vector2f>(points.size(), Vector2f::Zero()), std::vector<float>(points.size())};
        std::vector<TextureLayer> layers(rig_.size(), blind);
        draw(seen, mesh, options_.agreement_detail * 2, [&](int c, const Rasteriser& drawn) {
            layers[c] =
                cast_texture(seen[c].image, drawn, rig_[c].centre().template cast<float>(), points, normals, options);
        });
        return layers;
    }

private:
    Rig<Model> rig_;
    Body<S> body_;
    BodyFitOptions options_;
    Minimiser solver_;
    Exec executor_;
    double size_ = 0;
    PriorTerm usual_;
    Collisions<S> collisions_;
    std::vector<Rasteriser> drawn_;
};

}  // namespace perfcap
