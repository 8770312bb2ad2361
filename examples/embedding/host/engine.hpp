// What the host had before perfcap came: a job system and frame buffers. Nothing here knows of perfcap.
#pragma once

#include <condition_variable>
#include <cstddef>
#include <cstdint>
#include <deque>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

namespace host {

class JobSystem {
public:
    explicit JobSystem(int threads) {
        for (int i = 0; i < threads; ++i)
            threads_.emplace_back(
                [this](const std::stop_token& stop) { work_until([&] { return stop.stop_requested(); }, stop); });
    }

    void submit(std::function<void()> job) {
        const std::scoped_lock lock(mutex_);
        jobs_.push_back(std::move(job));
        changed_.notify_all();
    }

    /// Runs jobs meanwhile, so a job may wait for others.
    void work_until(const std::function<bool()>& done, const std::stop_token& stop = {}) {
        std::unique_lock lock(mutex_);
        while (changed_.wait(lock, stop, [&] { return done() || !jobs_.empty(); }) && !done()) {
            const std::function<void()> job = std::move(jobs_.back());
            jobs_.pop_back();
            lock.unlock();
            job();
            lock.lock();
            changed_.notify_all();
        }
    }

private:
    std::mutex mutex_;
    std::condition_variable_any changed_;
    std::deque<std::function<void()>> jobs_;
    std::vector<std::jthread> threads_;
};

struct Texel {
    std::uint8_t b;
    std::uint8_t g;
    std::uint8_t r;
    std::uint8_t a;
};

/// Its rows are padded to 256 bytes, as a graphics card wants them.
struct FrameBuffer {
    int width;
    int height;
    std::ptrdiff_t pitch = (4 * std::ptrdiff_t{width} + 255) / 256 * 256;
    std::vector<Texel> texels = std::vector<Texel>(pitch / 4 * height);

    [[nodiscard]] Texel& at(int x, int y) { return texels[y * pitch / 4 + x]; }
};

/// Takes a screenshot with the engine's stb, reads it back with perfcap, and says whether it is the same.
[[nodiscard]] bool survives_as_png(FrameBuffer buffer);

}  // namespace host
