// The threads behind `ThreadPool`.
//
// A tracker opens hundreds of small batches a second, while a few long tasks decode the next frame. So an idle thread
// takes from the newest batch, which lets the long tasks fill the gaps, and it watches for a moment before it sleeps.
#pragma once

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <cstdint>
#include <exception>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

namespace perfcap::detail {

class Workers {
public:
    explicit Workers(int count) {
        threads_.reserve(count);
        for (int i = 0; i < count; ++i) threads_.emplace_back([this] { serve(); });
    }

    Workers(const Workers&) = delete;
    Workers(Workers&&) = delete;
    Workers& operator=(const Workers&) = delete;
    Workers& operator=(Workers&&) = delete;

    ~Workers() {
        {
            const std::scoped_lock lock(mutex_);
            stopping_ = true;
            announce();
        }
        for (std::thread& thread : threads_) thread.join();
    }

    [[nodiscard]] int size() const { return static_cast<int>(threads_.size()); }

    /// The caller works on its own tasks, and then on batches opened since, which are what it may be waiting for.
    void run(int count, const std::function<void(int)>& task) {
        Lock lock(mutex_);
        Batch batch{.task = &task, .count = count, .number = ++opened_, .older = newest_};
        newest_ = &batch;
        announce();
        while (batch.next < count) work_on(batch, lock);
        while (batch.finished < count) help_or_wait(batch.number, lock);
        if (batch.failure) std::rethrow_exception(batch.failure);
    }

private:
    using Lock = std::unique_lock<std::mutex>;

    /// It lives on its caller's stack, and is in the list until its last task has begun.
    struct Batch {
        const std::function<void(int)>* task;
        int count;
        std::uint64_t number;
        Batch* older;
        int next = 0;
        int finished = 0;
        int failed = 0;
        std::exception_ptr failure = nullptr;
    };

    void serve() {
        Lock lock(mutex_);
        while (!stopping_) help_or_wait(0, lock);
    }

    void announce() {
        ++events_;
        changed_.notify_all();
    }

    void work_on(Batch& batch, Lock& lock) {
        const int i = batch.next++;
        if (batch.next == batch.count) {
            Batch** link = &newest_;
            while (*link != &batch) link = &(*link)->older;
            *link = batch.older;
        }
        lock.unlock();
        std::exception_ptr failure;
        try {
            (*batch.task)(i);
        } catch (...) {
            failure = std::current_exception();
        }
        take(lock);
        if (failure && (!batch.failure || i < batch.failed)) {
            batch.failure = std::move(failure);
            batch.failed = i;
        }
        if (++batch.finished == batch.count) announce();
    }

    void help_or_wait(std::uint64_t newer_than, Lock& lock) {
        if (newest_ != nullptr && newest_->number > newer_than) {
            work_on(*newest_, lock);
            return;
        }
        const std::uint64_t seen = events_;
        lock.unlock();
        const auto patience = std::chrono::steady_clock::now() + std::chrono::microseconds(300);
        while (events_ == seen && std::chrono::steady_clock::now() < patience) std::this_thread::yield();
        take(lock);
        changed_.wait(lock, [&] { return events_ != seen; });
    }

    /// The lock is only ever held for a few instructions, far less than falling asleep on it would cost.
    static void take(Lock& lock) {
        for (int attempt = 0; attempt < 100; ++attempt) {
            if (lock.try_lock()) return;
        }
        lock.lock();
    }

    std::mutex mutex_;
    std::condition_variable changed_;
    std::atomic<std::uint64_t> events_ = 0;
    std::uint64_t opened_ = 0;
    Batch* newest_ = nullptr;
    bool stopping_ = false;
    std::vector<std::thread> threads_;
};

}  // namespace perfcap::detail
