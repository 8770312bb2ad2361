// What the pose tracker thinks of its own result for one frame.
#pragma once

#include <optional>
#include <perfcap/core/archive.hpp>
#include <vector>

namespace perfcap {

/// Why a frame is in doubt.
enum class Doubt : unsigned char {
    none,
    /// The body does not lie on the keypoints, or in the silhouettes.
    misfit,
    /// The detector finds the subject in fewer than two cameras.
    unseen,
    /// The cameras see the subject, but their keypoints do not meet in space.
    cameras_disagree,
    /// There are no keypoints, and the silhouettes are too few or too poor to vouch for a pose.
    weak_silhouettes,
    /// The fitted body has no person's size or proportions.
    implausible_body
};

struct PoseQuality {
    /// Intersection over union of the body's and the subject's silhouettes.
    double overlap = 0;
    /// The largest share of one camera's outline that is far from the body.
    double unexplained = 0;
    std::optional<double> psnr_db;
    /// Some of the pose is probably wrong.
    bool doubtful = false;
    /// The subject was not found, and the pose is the last one known.
    bool lost = false;
    /// The first joints of the limbs that fit badly, and of those that a search has just moved; the root stands
    /// for the whole body.
    std::vector<int> doubted_limbs;
    std::vector<int> recovered_limbs;
    /// The mean distance of the limbs' joints from the triangulated keypoints, in metres.
    std::optional<double> keypoint_error = {};
    Doubt cause = Doubt::none;

    /// The last cause that is given stands.
    void doubt(Doubt why) {
        doubtful = true;
        cause = why;
    }

    /// Keeps the lists' storage.
    void reset() {
        doubted_limbs.clear();
        recovered_limbs.clear();
        *this = {
            .psnr_db = {}, .doubted_limbs = std::move(doubted_limbs), .recovered_limbs = std::move(recovered_limbs)};
    }

    void archive(Archive& archive) {
        archive(overlap, unexplained, psnr_db, doubtful, lost, doubted_limbs, recovered_limbs, keypoint_error, cause);
    }
};

}  // namespace perfcap
