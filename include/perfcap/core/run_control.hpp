// How a host follows a long run, and stops it.
#pragma once

#include <perfcap/core/executor.hpp>
#include <stdexcept>
#include <string_view>

namespace perfcap {

/// Ends a run that its host has cancelled. A method that it passed through must not be used again.
class Cancelled : public std::runtime_error {
public:
    Cancelled() : std::runtime_error("the run was cancelled") {}
};

struct RunControl {
    /// Called with a stage's name and how much of it is done, on any of the run's threads but never on two at once.
    std::function<void(std::string_view stage, int done, int total)> progress = [](auto...) {};
    /// Asked between frames, and by `Cancellable` from many threads.
    std::function<bool()> cancelled = [] { return false; };

    /// Reports progress, and then throws `Cancelled` if that is wanted.
    void reached(std::string_view stage, int done, int total) const {
        progress(stage, done, total);
        if (cancelled()) throw Cancelled();
    }
};

/// An executor that stops a method within a frame, at its next task. It borrows the control.
template <Executor Exec>
struct Cancellable {
    Exec executor;
    const RunControl* control = nullptr;

    template <std::invocable<int> Task>
    void for_each(int count, const Task& task) const {
        executor.for_each(count, [&](int i) {
            if (control->cancelled()) throw Cancelled();
            task(i);
        });
    }
};

}  // namespace perfcap
