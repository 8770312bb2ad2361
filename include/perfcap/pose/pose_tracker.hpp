// Skeleton tracking from silhouettes and motion fields, after Theobalt, Carranza, Magnor and Seidel,
// "Enhancing Silhouette-based Human Motion Capture with 3D Motion Fields".
//
//     first frame:  find the subject -> fit the body's shape
//     each frame:   predict from silhouettes -> correct with optical flow -> texture the body for the next frame
#pragma once

#include <perfcap/body/generic_body.hpp>
#include <perfcap/pose/options.hpp>
#include <perfcap/pose/pose_update.hpp>
#include <perfcap/pose/psnr.hpp>
#include <perfcap/pose/silhouette_fit.hpp>

namespace perfcap {

template <CameraModel Model = BrownConrady<>, Skeleton S = Human, Kernel K = Gaussian,
          Solver Minimiser = LevenbergMarquardt, Executor Exec = Serial>
class PoseTracker {
public:
    /// A body with shape modes is fitted to the subject in the first frame.
    PoseTracker(Rig<Model> rig, Body<S> body, PoseOptions options = {}, Minimiser solver = {}, Exec executor = Exec())
        : options_(as_used(std::move(options))),
          fit_(std::move(rig), std::move(body), options_.fit, std::move(solver), std::move(executor)),
          joint_fit_(fit_.rig().size(), options_.joint_fit) {
        if (fit_.rig().size() < 2)
            throw Error("pose tracking needs at least two cameras, and the rig has ", fit_.rig().size());
    }

    explicit PoseTracker(Rig<Model> rig)
        requires std::same_as<S, Human>
        : PoseTracker(std::move(rig), generic_body()) {}

    /// Rough joint positions for the first frame, in place of the search for an upright subject.
    void hint(std::vector<JointHint> hints) { hints_ = std::move(hints); }

    /// Frames come in order, forwards or backwards. Empty until the subject has been seen once.
    [[nodiscard]] std::optional<PoseResult<S>> track(Frame frame) {
        PoseResult<S> result;
        if (!track(frame, result)) return std::nullopt;
        return result;
    }

    /// The same into a result that the caller keeps; false until the subject has been seen once. With the default
    /// method and solver, a warm tracker allocates only in frames in which it searches for a limb or the subject.
    [[nodiscard]] bool track(Frame frame, PoseResult<S>& result) {
        check_frame(rig(), frame);
        if (!started() && !start(frame)) return false;
        Pose& pose = result.pose;
        expect(pose);
        fit_.observe(frame, fit_.body().joints[0] + pose.head<3>(), seen_);
        if (options_.paper) {
            predict_and_correct(pose);
        } else {
            joint_fit_(fit_, seen_, pose, texture(), flow_vertices_, cue_);
        }
        judge(pose, result.quality);
        previous_ = pose_;
        if (!options_.paper) recover(frame, pose, result.quality);
        finish(result);
        return true;
    }

    /// Keeps the frame tracked last, for `learn_body`.
    void keep_keyframe() { keyframes_.push_back({seen_, pose_}); }

    /// Fits the body again, to all kept keyframes together, and returns to the first one's pose. Tracking a short
    /// rehearsal, calling this and starting over gives truer bone lengths than one frame can.
    /// Returns the keyframes, with their poses of the new body.
    std::vector<Keyframe> learn_body() {
        if (keyframes_.empty()) return {};
        if (adjustable_) {
            for (Keyframe& key : keyframes_) key.x = (VectorXd(adjustable_->unknowns()) << key.x, shape_).finished();
            fit_.set_body(*adjustable_);
            if (hints_.empty()) confirm_facing(fit_, std::span(keyframes_), options_.first_pose);
        }
        adopt(keyframes_);
        return std::exchange(keyframes_, {});
    }

    /// Goes on from `pose` with another body of fixed shape.
    void set_body(Body<S> body, const Pose& pose) {
        fit_.set_body(std::move(body));
        adjustable_.reset();
        spread_flow_vertices();
        restart(pose);
    }

    /// Adds evidence of the caller's own to the default's energy, in every round.
    void set_cue(Cue cue) { cue_ = std::move(cue); }

    /// Where the next frame's pose is expected. The tracker must have started.
    [[nodiscard]] Pose expected() const {
        Pose pose;
        expect(pose);
        return pose;
    }

    /// The next frame is taken to be at or near this pose, with no history.
    void restart(const Pose& pose) {
        previous_ = pose_ = pose;
        textured_ = false;
    }

    [[nodiscard]] bool started() const { return pose_.size() > 0; }
    [[nodiscard]] const Body<S>& body() const { return fit_.body(); }
    [[nodiscard]] const Rig<Model>& rig() const { return fit_.rig(); }

    /// Restore it into a tracker that has learned the same body.
    void archive(Archive& archive) {
        archive(previous_, pose_, texture_, textured_, usually_unexplained_, rest_, resting_);
    }

private:
    [[nodiscard]] static PoseOptions as_used(PoseOptions options) {
        if (options.paper) options.fit.collision.reset();
        return options;
    }

    void expect(Pose& pose) const {
        extrapolate<S>(previous_, pose_, options_.paper ? 0 : options_.joint_fit.inertia, pose);
    }

    /// The last frame's; empty if there is none to go by.
    [[nodiscard]] std::span<const TextureLayer> texture() const {
        return textured_ ? texture_ : std::span<const TextureLayer>();
    }

    bool start(Frame frame) {
        const auto x =
            hints_.empty() ? find_first_pose(fit_, frame, options_.first_pose) : pose_from_hints(fit_, frame, hints_);
        if (!x) return false;
        std::array<Keyframe, 1> first{{{fit_.observe(frame, PosedBody<S>(body(), *x).joints()[0]), *x}}};
        if (fit_.agreement(first[0].seen, *x).overlap() < options_.doubt.lost_overlap) return false;
        if (body().modes.count() > 0) adjustable_ = body();
        shape_ = x->tail(body().modes.count());
        adopt(first);
        return true;
    }

    void spread_flow_vertices() {
        flow_vertices_ =
            spread_vertices(body().mesh.vertices, static_cast<float>(options_.joint_fit.flow_spacing * fit_.size()));
    }

    void adopt(std::span<Keyframe> keyframes) {
        ShapeFitOptions shape = options_.shape;
        // One frame already has its best modes. Its surface is fitted only if no rehearsal will do that better.
        if (keyframes.size() == 1) shape.mode_rounds = 0;
        if (keyframes.size() == 1 && !options_.paper) shape.surface_rounds = 0;
        fit_shape(fit_, keyframes, shape);
        spread_flow_vertices();
        // With the body's colours known, a limb that silhouettes alone misplaced can be put right.
        if (keyframes.size() > 1)
            search_limbs(fit_, keyframes.front().seen, keyframes.front().x, limbs_, options_.limb_search);
        restart(keyframes.front().x);
    }

    void predict_and_correct(Pose& pose) {
        fit_silhouettes_hierarchically(fit_, seen_, pose, options_.silhouette_passes);
        if (!textured_) return;
        const MotionField field = corrective_motion_field<K>(fit_, seen_, pose, texture_, options_.motion_field);
        double likeness = textured_psnr(fit_, seen_, pose, texture_);
        pose = differential_pose_update(body(), pose, field, [&](const Pose& before, const Pose& after) -> Pose {
            for (const double share : options_.correction_shares) {
                Pose moved = extrapolate<S>(before, after, share - 1);
                const double trial = textured_psnr(fit_, seen_, moved, texture_);
                if (trial > std::exchange(likeness, std::max(likeness, trial))) return moved;
            }
            return options_.correction_shares.empty() ? after : before;
        });
    }

    void judge(const Pose& pose, PoseQuality& quality) {
        const Agreement<S> agreement = fit_.agreement(seen_, pose);
        quality.reset();
        quality.doubted_limbs.reserve(limbs_.size());
        quality.overlap = agreement.overlap();
        quality.unexplained = agreement.unexplained;
        for (const Limb limb : limbs_) {
            if (agreement.doubt(limb.hinge()) > options_.doubt.limb) quality.doubted_limbs.push_back(limb.ball);
        }
        quality.lost = quality.overlap < options_.doubt.lost_overlap;
        quality.doubtful = quality.overlap < options_.doubt.doubtful_overlap || !quality.doubted_limbs.empty() ||
                           leaves_too_much(quality);
    }

    [[nodiscard]] bool leaves_too_much(const PoseQuality& quality) const {
        return quality.unexplained > usually_unexplained_ + options_.doubt.unexplained;
    }

    /// Searches for the limbs in doubt, or for the whole subject.
    void recover(Frame frame, Pose& pose, PoseQuality& quality) {
        resting_ = std::max(resting_ - 1, -options_.doubt.most_rest_frames);
        if (quality.lost || resting_ == -options_.doubt.most_rest_frames) rest_ = 0;
        if (resting_ > 0 || !quality.doubtful) return;
        std::vector<int> recovered;
        if (quality.lost) {
            const auto found = find_first_pose(fit_, frame, options_.first_pose);
            if (found) {
                previous_ = pose = *found;
                seen_ = fit_.observe(frame, body().joints[0] + pose.head<3>());
                judge(pose, quality);
            }
        } else {
            std::vector<Limb> suspects = limbs_;
            if (!leaves_too_much(quality)) {
                std::erase_if(suspects,
                              [&](Limb limb) { return std::ranges::count(quality.doubted_limbs, limb.ball) == 0; });
            }
            recovered = search_limbs(fit_, seen_, pose, suspects, options_.limb_search);
        }
        if (recovered.empty()) {
            resting_ = rest_ =
                std::max(options_.doubt.rest_frames, std::min(2 * rest_, options_.doubt.most_rest_frames));
            return;
        }
        rest_ = 0;
        joint_fit_(fit_, seen_, pose, {}, {}, cue_);
        // The jump to the right place is no motion to be continued.
        for (const int ball : recovered) {
            for (const int d : subtree_dofs<S>(ball)) previous_[d] = pose[d];
        }
        judge(pose, quality);
        quality.recovered_limbs = recovered;
    }

    void finish(PoseResult<S>& result) {
        PoseQuality& quality = result.quality;
        textured_ = options_.correct && !quality.lost;
        if (!quality.lost) extrapolate<S>(result.pose, result.pose, 0, pose_);
        const PosedBody<S> posed(body(), pose_);
        result.pose = pose_;
        result.joints = posed.joints();
        posed.vertices(result.vertices);
        if (quality.lost) return;
        const double unexplained = std::min(quality.unexplained, options_.doubt.most_usual);
        usually_unexplained_ = std::lerp(usually_unexplained_, unexplained, options_.doubt.habit_rate);
        if (options_.correct || options_.measure_psnr)
            fit_.texture(seen_, MeshView{result.vertices, body().mesh.triangles}, {}, texture_);
        if (options_.measure_psnr) quality.psnr_db = textured_psnr(fit_, seen_, pose_, texture_);
    }

    PoseOptions options_;
    BodyFit<Model, S, Minimiser, Exec> fit_;
    JointFit<K> joint_fit_;
    std::vector<Limb> limbs_ = limbs_of<S>();
    std::vector<JointHint> hints_;
    Cue cue_;
    /// The body as it was given, if it has shape modes, and their coefficients in the first frame.
    std::optional<Body<S>> adjustable_;
    VectorXd shape_;
    std::vector<Keyframe> keyframes_;
    std::vector<int> flow_vertices_;

    Pose previous_;
    Pose pose_;
    Observation seen_;
    std::vector<TextureLayer> texture_;
    bool textured_ = false;
    double usually_unexplained_ = 0;
    /// The length of the last rest from searching, and what is left of it; negative once it is over.
    int rest_ = 0;
    int resting_ = 0;
};

}  // namespace perfcap
