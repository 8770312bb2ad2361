// Executors: the only way in which the library runs work on more than one thread.
#pragma once

#include <algorithm>
#include <atomic>
#include <concepts>
#include <condition_variable>
#include <exception>
#include <functional>
#include <memory>
#include <mutex>
#include <thread>
#include <unsupported/Eigen/CXX11/ThreadPool>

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

/// Shares tasks between the calling thread and a pool. Copies share the pool.
class ThreadPool {
public:
    /// `threads` counts the caller; 0 means one for each core.
    explicit ThreadPool(int threads = 0) {
        if (threads <= 0) threads = static_cast<int>(std::thread::hardware_concurrency());
        if (threads > 1) pool_ = std::make_shared<Eigen::ThreadPool>(threads - 1);
    }

    [[nodiscard]] int threads() const { return pool_ ? pool_->NumThreads() + 1 : 1; }

    void for_each(int count, const std::function<void(int)>& task) const {
        if (!pool_ || count < 2) {
            Serial{}.for_each(count, task);
            return;
        }
        const auto batch = std::make_shared<Batch>(count, task);
        for (int i = 1; i < std::min(count, threads()); ++i) pool_->Schedule([batch] { batch->work(); });
        batch->work();
        batch->wait();
    }

private:
    // The caller waits for the tasks and not for the helpers, so a nested call on a busy pool cannot hang.
    class Batch {
    public:
        Batch(int count, const std::function<void(int)>& task) : count_(count), task_(&task) {}

        void work() {
            for (int i = next_++; i < count_; i = next_++) {
                std::exception_ptr failure;
                try {
                    (*task_)(i);
                } catch (...) {
                    failure = std::current_exception();
                }
                const std::scoped_lock lock(mutex_);
                if (failure && (!failure_ || i < failed_)) {
                    failure_ = failure;
                    failed_ = i;
                }
                if (++finished_ == count_) done_.notify_all();
            }
        }

        void wait() {
            std::unique_lock lock(mutex_);
            done_.wait(lock, [this] { return finished_ == count_; });
            if (failure_) std::rethrow_exception(failure_);
        }

    private:
        int count_;
        const std::function<void(int)>* task_;
        std::atomic<int> next_ = 0;
        std::mutex mutex_;
        std::condition_variable done_;
        int finished_ = 0;
        int failed_ = 0;
        std::exception_ptr failure_;
    };

    std::shared_ptr<Eigen::ThreadPool> pool_;
};

}  // namespace perfcap
