// Progress and time left on standard error: one line that is redrawn on a terminal, and a line now and then in a log.
#pragma once

#ifdef _WIN32
#include <io.h>
#else
#include <unistd.h>
#endif

#include <chrono>
#include <cmath>
#include <iostream>
#include <string>

namespace command {

class Progress {
public:
    void operator()(std::string_view stage, int done, int total) {
        const Clock::time_point now = Clock::now();
        const bool fresh = stage != stage_;
        if (fresh) {
            stage_ = stage;
            began_ = now;
            done_at_start_ = done;
        }
        if (!fresh && done < total && now - shown_ < std::chrono::milliseconds(terminal_ ? 100 : 5000)) return;
        shown_ = now;
        std::cerr << (terminal_ ? "\r\033[K" : "") << stage;
        if (total > 1) std::cerr << ' ' << done << '/' << total;
        if (done > done_at_start_ && done < total) {
            const double seconds = std::chrono::duration<double>(now - began_).count();
            std::cerr << ", " << std::lround(seconds * (total - done) / (done - done_at_start_)) << " s left";
        }
        std::cerr << (terminal_ && done < total ? "" : "\n") << std::flush;
    }

    /// Standard error, at the start of a clean line.
    [[nodiscard]] static std::ostream& line() { return std::cerr << (is_terminal() ? "\r\033[K" : ""); }

private:
    using Clock = std::chrono::steady_clock;

    [[nodiscard]] static bool is_terminal() {
        constexpr int standard_error = 2;
        return isatty(standard_error) != 0;
    }

    bool terminal_ = is_terminal();
    std::string stage_;
    Clock::time_point began_;
    Clock::time_point shown_;
    int done_at_start_ = 0;
};

}  // namespace command
