// Streams a take as multi-view frames with silhouettes.
#pragma once

#include <perfcap/core/executor.hpp>
#include <perfcap/io/take/camera_stream.hpp>

namespace perfcap::io {

template <Executor Exec = Serial>
class FrameReader {
public:
    /// Learns each camera's background, which for a take without plates means a pass over its footage.
    explicit FrameReader(const Take& take, Exec executor = Exec(), const FrameReaderOptions& options = {})
        : executor_(std::move(executor)), streams_(take.files.size()), views_(take.files.size()) {
        executor_.for_each(take.rig.size(), [&](int c) {
            streams_[c] = std::make_unique<detail::CameraStream>(take.rig[c], take.files[c], options, c);
        });
    }

    /// Valid until the next call. Reading in order is fastest.
    [[nodiscard]] Frame read(int frame) {
        executor_.for_each(count_of(views_), [&](int c) { views_[c] = streams_[c]->view(frame); });
        return views_;
    }

    /// Calls `use` with a frame, and meanwhile gets the `next` one ready on the executor's other threads, if it is
    /// not negative. Only if it is negative may `use` read.
    template <std::invocable<Frame> Use>
    void with_frame(int frame, int next, const Use& use) {
        const Frame views = read(frame);
        side_by_side(
            executor_, [&] { use(views); },
            [&] { executor_.for_each(next < 0 ? 0 : count_of(views_), [&](int c) { streams_[c]->fetch(next); }); });
    }

    /// The background in use for a camera; empty if none was learned.
    [[nodiscard]] ImageView<Rgb> plate(int camera) const { return streams_[camera]->plate(); }

private:
    Exec executor_;
    std::vector<std::unique_ptr<detail::CameraStream>> streams_;
    std::vector<View> views_;
};

}  // namespace perfcap::io
