// Executors: the only way in which the library runs work on more than one thread.
#pragma once

#include <algorithm>
#include <concepts>
#include <functional>
#include <memory>
#include <perfcap/core/workers.hpp>

namespace perfcap {

/// A cheap handle. `for_each(count, task)` calls `task(i)` once for each i in [0, count), in any order,
/// and returns when all have finished. If tasks throw, the exception of the lowest i reaches the caller.
/// A task may itself call `for_each`.
template <class E>
concept Executor = std::copyable<E> &&
                   requires(const E executor, const std::function<void(int)>& task) { executor.for_each(1, task); };

/// Runs every task on the calling thread.
struct Serial {
    template <std::invocable<int> Task>
    void for_each(int count, const Task& task) const {
        for (int i = 0; i < count; ++i) task(i);
    }
};

/// Shares tasks between the calling thread and a pool, without allocating. Copies share the pool.
class ThreadPool {
public:
    /// `threads` counts the caller; 0 means one for each core.
    explicit ThreadPool(int threads = 0) {
        if (threads <= 0) threads = static_cast<int>(std::thread::hardware_concurrency());
        if (threads > 1) workers_ = std::make_shared<detail::Workers>(threads - 1);
    }

    [[nodiscard]] int threads() const { return workers_ ? workers_->size() + 1 : 1; }

    template <std::invocable<int> Task>
    void for_each(int count, const Task& task) const {
        run(count, std::cref(task));
    }

private:
    void run(int count, const std::function<void(int)>& task) const {
        if (workers_ && count > 1) {
            workers_->run(count, task);
        } else {
            Serial{}.for_each(count, task);
        }
    }

    std::shared_ptr<detail::Workers> workers_;
};

/// Runs unlike jobs side by side. If several throw, the earliest one's exception reaches the caller.
template <Executor Exec, std::invocable... Jobs>
void side_by_side(const Exec& executor, const Jobs&... jobs) {
    executor.for_each(sizeof...(jobs), [&](int wanted) {
        int index = 0;
        ((index++ == wanted ? static_cast<void>(jobs()) : void()), ...);
    });
}

/// Calls `task(begin, end)` for pieces of [0, count). They depend on `grain` alone, so results that are summed piece
/// by piece are the same for any number of threads.
template <Executor Exec, std::invocable<int, int> Task>
void for_each_piece(const Exec& executor, int count, int grain, const Task& task) {
    executor.for_each((count + grain - 1) / grain,
                      [&](int piece) { task(piece * grain, std::min((piece + 1) * grain, count)); });
}

namespace detail {

/// Calls `visit(i)` for each of very many items, `grain` to a task.
template <Executor Exec, std::invocable<int> Visit>
void for_each_index(const Exec& executor, int count, const Visit& visit, int grain = 4096) {
    for_each_piece(executor, count, grain, [&](int begin, int end) {
        for (int i = begin; i < end; ++i) visit(i);
    });
}

}  // namespace detail
}  // namespace perfcap
