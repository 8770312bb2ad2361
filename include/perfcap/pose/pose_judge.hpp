// Failure detection: decides whether a frame's pose can be trusted, and which limb cannot.
//
// A tracker agrees with whatever it has fitted itself to, so a good fit proves little. A pose is sound only if evidence
// that the tracker did not make vouches for it: keypoints on which the cameras agree, or enough sure silhouettes.
#pragma once

#include <perfcap/fit/body_fit.hpp>
#include <perfcap/fit/keypoint_check.hpp>
#include <perfcap/keypoints/subject_follower.hpp>
#include <perfcap/pose/quality.hpp>

namespace perfcap {

/// When the tracker stops trusting its pose.
struct DoubtOptions {
    /// A limb is in doubt if this share of its lower part is on background or on the wrong colour,
    double limb = 0.4;
    /// and all limbs are if this much more of one camera's outline is unexplained than usual.
    double unexplained = 0.04;
    /// "Usual" allows for hair, loose clothes and poor silhouettes. It follows the take at this rate, up to a limit.
    double habit_rate = 0.05;
    double most_usual = 0.08;
    /// A frame is doubtful below the first overlap, and lost below the second.
    double doubtful_overlap = 0.65;
    double lost_overlap = 0.35;
    /// After a search that found nothing better, this many frames pass before the next. While doubts go on,
    /// each rest is twice as long as the last, up to a limit.
    int rest_frames = 3;
    int most_rest_frames = 24;
    KeypointCheckOptions keypoints = {};
    /// Keypoints vouch for a pose if they confirm this share of the limbs' joints.
    double least_confirmed = 0.55;
    /// Silhouettes can do so if they come from this many cameras. Where a detector has failed, they must also be this
    /// sure, and overlap the body this much.
    int vouching_cameras = 3;
    double vouching_sureness = 0.9;
    double vouching_overlap = 0.8;
};

namespace detail {

template <Skeleton S>
class PoseJudge {
public:
    explicit PoseJudge(const DoubtOptions& options) : options_(options) {}

    /// `sighting` is null for a tracker that has no detector.
    template <CameraModel Model, Solver Minimiser, Executor Exec>
    void operator()(BodyFit<Model, S, Minimiser, Exec>& fit, const Observation& seen, const SubjectSighting* sighting,
                    const Pose& pose, PoseQuality& quality) {
        const Agreement<S> agreement = fit.agreement(seen, pose);
        quality.reset();
        quality.doubted_limbs.reserve(limbs_.size());
        quality.overlap = agreement.overlap();
        quality.unexplained = agreement.unexplained;
        quality.lost = quality.overlap < options_.lost_overlap;
        cameras_ = static_cast<int>(std::ranges::count_if(seen, &Evidence::usable));
        sure_ = cameras_ >= options_.vouching_cameras && outline_sureness(seen) > options_.vouching_sureness;
        misfits_.clear();
        misfits_.reserve(limbs_.size());
        for (const Limb limb : limbs_) {
            if (agreement.doubt(limb.hinge()) > options_.limb) misfits_.push_back(limb);
        }
        if (sighting == nullptr) return by_silhouettes(quality);
        verdict_ = check_keypoints(fit.sites(), fit.figure(pose), sighting->figure, fit.size(), options_.keypoints);
        by_keypoints(fit.sites(), *sighting, quality);
    }

    /// The detector's word on the pose that was judged last.
    [[nodiscard]] const KeypointVerdict& verdict() const { return verdict_; }

    /// Whether its silhouettes were good enough to be searched, if they had to stand in for a detector.
    [[nodiscard]] bool silhouettes_are_sure() const { return sure_; }

    /// The limbs that the silhouettes speak against.
    [[nodiscard]] std::span<const Limb> suspects(const PoseQuality& quality) const {
        return leaves_too_much(quality) ? limbs_ : misfits_;
    }

    /// For the frame's final pose. Adds the doubt that no search could remove, and learns what is usual.
    void conclude(PoseQuality& quality) {
        if (!quality.keypoint_error && cameras_ < options_.vouching_cameras && quality.cause <= Doubt::misfit)
            quality.doubt(Doubt::weak_silhouettes);
        if (quality.lost) return;
        const double unexplained = std::min(quality.unexplained, options_.most_usual);
        usually_unexplained_ = std::lerp(usually_unexplained_, unexplained, options_.habit_rate);
    }

    void archive(Archive& archive) { archive(usually_unexplained_); }

private:
    [[nodiscard]] bool leaves_too_much(const PoseQuality& quality) const {
        return quality.unexplained > usually_unexplained_ + options_.unexplained;
    }

    void by_silhouettes(PoseQuality& quality) const {
        for (const Limb limb : misfits_) quality.doubted_limbs.push_back(limb.ball);
        if (!misfits_.empty() || leaves_too_much(quality)) quality.doubt(Doubt::misfit);
        if (quality.overlap < options_.doubtful_overlap) quality.doubt(Doubt::weak_silhouettes);
    }

    void by_keypoints(const LandmarkSites& sites, const SubjectSighting& sighting, PoseQuality& quality) const {
        quality.keypoint_error = verdict_.error;
        for (const Limb limb : limbs_) {
            const bool misfit = sure_ && std::ranges::count(misfits_, limb.ball, &Limb::ball) > 0;
            const bool unproven =
                !verdict_.confirms<S>(sites, limb) && (misfit || !(sure_ || sees(sites, sighting, limb)));
            if (verdict_.contradicts<S>(sites, limb) || unproven) quality.doubted_limbs.push_back(limb.ball);
        }
        if (!quality.doubted_limbs.empty() || verdict_.contradicts_trunk()) quality.doubt(Doubt::misfit);
        if (verdict_.confirmed >= options_.least_confirmed) {
            quality.lost = false;
        } else if (!sure_ || quality.overlap < options_.vouching_overlap || leaves_too_much(quality)) {
            quality.doubt(cause_of_no_proof(sighting));
        }
        // Silhouettes without a subject are of anything that has moved.
        if (!sighting.found() && quality.overlap < options_.doubtful_overlap) quality.lost = true;
    }

    /// Whether any camera has a keypoint on the limb's hinge or beyond.
    [[nodiscard]] static bool sees(const LandmarkSites& sites, const SubjectSighting& sighting, Limb limb) {
        constexpr float clearly = 0.5F;
        return std::ranges::any_of(sighting.keypoints, [&](const Keypoints& view) {
            for (int k = 0; k < landmark::count; ++k) {
                if (view[k].confidence > clearly && in_subtree<S>(sites[k].joint, limb.hinge())) return true;
            }
            return false;
        });
    }

    [[nodiscard]] Doubt cause_of_no_proof(const SubjectSighting& sighting) const {
        if (verdict_.triangulated >= options_.least_confirmed) return Doubt::misfit;
        return sighting.witnesses >= 2 ? Doubt::cameras_disagree : Doubt::unseen;
    }

    DoubtOptions options_;
    std::vector<Limb> limbs_ = limbs_of<S>();
    double usually_unexplained_ = 0;
    /// Of the pose that was judged last.
    KeypointVerdict verdict_;
    std::vector<Limb> misfits_;
    int cameras_ = 0;
    bool sure_ = false;
};

}  // namespace detail
}  // namespace perfcap
