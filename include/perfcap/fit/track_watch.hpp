// Failure detection and re-initialisation, as all trackers do it: each frame is judged, and one that is lost or in
// doubt starts a search. Searches are slow, so a vain one is followed by a rest.
#pragma once

#include <algorithm>
#include <perfcap/core/archive.hpp>

namespace perfcap::detail {

class TrackWatch {
public:
    /// In ticks. While searches go on failing, each rest is twice as long as the last.
    TrackWatch(int first_rest, int longest_rest) : first_rest_(first_rest), longest_rest_(longest_rest) {}

    void judge(bool is_lost, bool is_doubtful) {
        lost_ = is_lost;
        doubtful_ = is_doubtful;
        const bool still_missing = missing_ > 0 && is_doubtful;
        missing_ = is_lost || still_missing ? missing_ + 1 : 0;
    }

    /// Of the last frame that was judged.
    [[nodiscard]] bool lost() const { return lost_; }
    [[nodiscard]] bool doubtful() const { return doubtful_; }
    /// For how many frames the subject has been lost, or in doubt after that.
    [[nodiscard]] int missing() const { return missing_; }

    /// Time passes. After long enough without a search, earlier failures no longer count.
    void tick() {
        resting_ = std::max(resting_ - 1, -longest_rest_);
        if (resting_ == -longest_rest_) forget_failures();
    }

    void forget_failures() { rest_ = 0; }
    void end_rest() { resting_ = 0; }

    /// Calls `search`, which returns whether it has helped, unless that must wait for the end of a rest.
    template <std::predicate Search>
    void recover(const Search& search, bool urgent = false) {
        if (resting_ > 0 && !urgent) return;
        if (search()) return forget_failures();
        rest_ = std::max(first_rest_, std::min(2 * rest_, longest_rest_));
        resting_ = rest_;
    }

    void archive(Archive& archive) { archive(lost_, doubtful_, missing_, rest_, resting_); }

private:
    int first_rest_;
    int longest_rest_;
    bool lost_ = false;
    bool doubtful_ = false;
    int missing_ = 0;
    /// The length of the last rest, and what is left of it; negative once it is over.
    int rest_ = 0;
    int resting_ = 0;
};

}  // namespace perfcap::detail
