// What every run over a take shares: its settings, its way of talking to the user, and its stage timings.
#pragma once

#include <chrono>
#include <functional>
#include <map>
#include <perfcap/io/files.hpp>

namespace perfcap::io {

/// Frames `first` to `end` - 1.
struct FrameRange {
    int first = 0;
    int end = 0;

    [[nodiscard]] int size() const { return end - first; }

    /// The frame that follows one of the range; -1 after the last.
    [[nodiscard]] int after(int frame) const { return frame + 1 < end ? frame + 1 : -1; }

    /// From "A:B", where either may be left out, within a take of `frames`. It is cut to the take's, which
    /// starts at `first`.
    [[nodiscard]] static FrameRange parse(std::string_view text, int frames, int first = 0) {
        if (text.empty()) return {first, frames};
        const std::vector<std::string_view> parts = detail::split(text, ":");
        const auto bound = [&](std::size_t part, double missing) {
            std::optional<double> value;
            if (parts.size() == 2) value = parts[part].empty() ? missing : detail::parse_number(parts[part]);
            if (!value || *value < 0 || *value != std::floor(*value))
                throw Error("--frames '", text, "' is not A:B; give two frame numbers, such as 0:100");
            return static_cast<int>(std::min<double>(*value, frames));
        };
        const FrameRange range{std::max(bound(0, 0), first), bound(1, frames)};
        if (range.size() <= 0)
            throw Error("--frames ", text, " holds no frame; the take has frames ", first, ":", frames);
        return range;
    }
};

struct RunSettings {
    Path output;
    /// "A:B"; empty for the whole take.
    std::string frames;
    bool overwrite = false;
    /// An overlay picture is saved for every so many frames; 0 for none.
    int overlay_every = 10;
    /// Called with a stage's name and how much of it is done.
    std::function<void(std::string_view stage, int done, int total)> progress = [](auto...) {};
    /// Called with what the user should know, though the run goes on.
    std::function<void(const std::string&)> warn = [](const std::string&) {};
};

/// Wall time for each stage.
class StageClock {
public:
    /// Charges the time since the last call to `stage`.
    void charge(const std::string& stage) {
        const auto now = std::chrono::steady_clock::now();
        seconds_[stage] += std::chrono::duration<double>(now - last_).count();
        last_ = now;
    }

    [[nodiscard]] const std::map<std::string, double>& seconds() const { return seconds_; }

private:
    std::chrono::steady_clock::time_point last_ = std::chrono::steady_clock::now();
    std::map<std::string, double> seconds_;
};

}  // namespace perfcap::io
