// Streams a take as multi-view frames with silhouettes: the take's own masks, or background subtraction against
// its plates, or against a background estimated from the footage.
#pragma once

#include <perfcap/core/executor.hpp>
#include <perfcap/io/take.hpp>
#include <perfcap/segment/estimate_background.hpp>

namespace perfcap::io {

struct FrameReaderOptions {
    /// At most this many plates are averaged, and this many frames are sampled where there is no plate.
    int plates = 16;
    int samples = 40;
    /// False to leave the masks empty.
    bool silhouettes = true;
    /// True to learn the backgrounds even where no silhouette needs them.
    bool backgrounds = false;
    SegmentationOptions segmentation;
    BackgroundEstimateOptions estimate;
};

namespace detail {

/// One camera's footage and silhouettes.
class CameraStream {
public:
    CameraStream(const FileCamera& camera, const CameraFiles& files, const FrameReaderOptions& options)
        : name_(camera.name),
          size_(camera.width, camera.height),
          footage_(files.frames, files.offset),
          segments_(options.silhouettes && files.masks.empty()) {
        if (options.silhouettes && !segments_) masks_.emplace(files.masks, files.offset);
        if (!segments_ && !options.backgrounds) return;
        if (!files.background.empty()) {
            Footage plates(files.background);
            BackgroundLearner learner;
            for (const int frame : spread(plates, options.plates)) learner.add(read(plates, frame, image_).view());
            segmenter_.emplace(learner.background(), options.segmentation);
        } else {
            std::vector<Image<Rgb>> samples;
            Footage all(files.frames);
            for (const int frame : spread(all, options.samples)) read(all, frame, samples.emplace_back());
            segmenter_.emplace(estimate_background(samples, options.estimate), options.segmentation);
        }
    }

    [[nodiscard]] View view(int frame) {
        read(footage_, frame, image_);
        if (segments_) segmenter_.value().segment(image_.view(), mask_);
        if (masks_) threshold(read(*masks_, frame, drawn_mask_));
        return {image_.view(), mask_.view()};
    }

    [[nodiscard]] ImageView<Rgb> plate() const { return segmenter_ ? segmenter_->plate().view() : ImageView<Rgb>(); }

private:
    [[nodiscard]] static std::vector<int> spread(const Footage& footage, int most) {
        const int count = std::min(most, footage.frames());
        std::vector<int> frames(count);
        for (int i = 0; i < count; ++i) frames[i] = static_cast<int>(std::int64_t{i} * footage.frames() / count);
        return frames;
    }

    /// A picture that differs from the camera's size by codec padding is cut or extended at the right and bottom.
    const Image<Rgb>& read(Footage& footage, int frame, Image<Rgb>& image) const {
        footage.read(frame, image);
        const Eigen::Vector2i size(image.width(), image.height());
        if (size == size_) return image;
        check_size(footage.file(frame), name_, size, size_, padding_allowance);
        const Image<Rgb> original = std::exchange(image, Image<Rgb>(size_.x(), size_.y()));
        for (int y = 0; y < size_.y(); ++y) {
            for (int x = 0; x < size_.x(); ++x)
                image(x, y) = original(std::min(x, size.x() - 1), std::min(y, size.y() - 1));
        }
        return image;
    }

    /// Masks are drawn as 0 and 255, or as 0 and 1.
    void threshold(const Image<Rgb>& drawn) {
        const auto level = [](Rgb pixel) { return std::max({pixel.r, pixel.g, pixel.b}); };
        const int limit = std::ranges::any_of(drawn.pixels(), [&](Rgb pixel) { return level(pixel) > 1; }) ? 127 : 0;
        mask_.resize(drawn.width(), drawn.height());
        std::ranges::transform(drawn.pixels(), mask_.pixels().begin(),
                               [&](Rgb pixel) -> std::uint8_t { return level(pixel) > limit ? 255 : 0; });
    }

    std::string name_;
    Eigen::Vector2i size_;
    Footage footage_;
    bool segments_;
    std::optional<Footage> masks_;
    std::optional<Segmenter> segmenter_;
    Image<Rgb> image_;
    Image<Rgb> drawn_mask_;
    Mask mask_;
};

}  // namespace detail

template <Executor Exec = Serial>
class FrameReader {
public:
    /// Learns each camera's background, which for a take without plates means a pass over its footage.
    explicit FrameReader(const Take& take, Exec executor = Exec(), const FrameReaderOptions& options = {})
        : executor_(std::move(executor)), streams_(take.files.size()), views_(take.files.size()) {
        executor_.for_each(take.rig.size(), [&](int c) {
            streams_[c] = std::make_unique<detail::CameraStream>(take.rig[c], take.files[c], options);
        });
    }

    /// Valid until the next call. Reading in order is fastest.
    [[nodiscard]] Frame read(int frame) {
        executor_.for_each(count_of(views_), [&](int c) { views_[c] = streams_[c]->view(frame); });
        return views_;
    }

    /// The background in use for a camera; empty if none was learned.
    [[nodiscard]] ImageView<Rgb> plate(int camera) const { return streams_[camera]->plate(); }

private:
    Exec executor_;
    std::vector<std::unique_ptr<detail::CameraStream>> streams_;
    std::vector<View> views_;
};

}  // namespace perfcap::io
