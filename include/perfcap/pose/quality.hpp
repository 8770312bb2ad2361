// What the pose tracker thinks of its own result for one frame.
#pragma once

#include <optional>
#include <perfcap/core/archive.hpp>
#include <vector>

namespace perfcap {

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
    /// The first joints of the limbs that fit badly, and of those that a search has just moved.
    std::vector<int> doubted_limbs;
    std::vector<int> recovered_limbs;

    /// Keeps the lists' storage.
    void reset() {
        doubted_limbs.clear();
        recovered_limbs.clear();
        *this = {
            .psnr_db = {}, .doubted_limbs = std::move(doubted_limbs), .recovered_limbs = std::move(recovered_limbs)};
    }

    void archive(Archive& archive) {
        archive(overlap, unexplained, psnr_db, doubtful, lost, doubted_limbs, recovered_limbs);
    }
};

}  // namespace perfcap
