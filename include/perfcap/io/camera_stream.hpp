// One camera's footage with its silhouettes: the take's own masks, or background subtraction against its plates, or
// against a background estimated from the footage.
#pragma once

#include <exception>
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

class CameraStream {
public:
    CameraStream(const FileCamera& camera, const CameraFiles& files, const FrameReaderOptions& options)
        : name_(camera.name),
          size_(camera.width, camera.height),
          footage_(files.frames, files.offset),
          segments_(options.silhouettes && files.masks.empty()) {
        if (options.silhouettes && !segments_) masks_.emplace(files.masks, files.offset);
        if (!segments_ && !options.backgrounds) return;
        segmenter_.emplace(
            files.background.empty() ? estimated_background(files, options) : learned_background(files, options.plates),
            options.segmentation);
    }

    /// Valid until the next call, whatever is fetched meanwhile.
    [[nodiscard]] View view(int frame) {
        if (shown_.frame != frame) {
            if (spare_.frame != frame) fetch(frame);
            std::swap(shown_, spare_);
        }
        if (shown_.failure) std::rethrow_exception(shown_.failure);
        return {shown_.colour, shown_.mask.view()};
    }

    /// Gets a frame ready. If it cannot be read, that is said only when it is asked for.
    void fetch(int frame) {
        if (frame == shown_.frame || frame == spare_.frame) return;
        spare_.frame = frame;
        spare_.failure = nullptr;
        try {
            spare_.colour = read(footage_, frame, spare_.storage);
            if (segments_) segmenter_.value().segment(spare_.colour, spare_.mask);
            if (masks_) threshold(read(*masks_, frame, drawn_mask_), spare_.mask);
        } catch (...) {
            spare_.failure = std::current_exception();
        }
    }

    [[nodiscard]] ImageView<Rgb> plate() const { return segmenter_ ? segmenter_->plate().view() : ImageView<Rgb>(); }

private:
    struct Picture {
        std::optional<int> frame;
        Image<Rgb> storage;
        ImageView<Rgb> colour;
        Mask mask;
        std::exception_ptr failure;
    };

    [[nodiscard]] static std::vector<int> spread(const Footage& footage, int most) {
        const int count = std::min(most, footage.frames());
        std::vector<int> frames(count);
        for (int i = 0; i < count; ++i) frames[i] = static_cast<int>(std::int64_t{i} * footage.frames() / count);
        return frames;
    }

    [[nodiscard]] Background learned_background(const CameraFiles& files, int most) {
        Footage plates(files.background);
        BackgroundLearner learner;
        for (const int frame : spread(plates, most)) learner.add(read(plates, frame, spare_.storage));
        return learner.background();
    }

    [[nodiscard]] Background estimated_background(const CameraFiles& files, const FrameReaderOptions& options) {
        std::optional<Footage> unshifted;
        Footage& all = files.offset == 0 ? footage_ : unshifted.emplace(files.frames);
        std::vector<Image<Rgb>> samples;
        for (const int frame : spread(all, options.samples)) samples.emplace_back(read(all, frame, spare_.storage));
        return estimate_background(samples, options.estimate);
    }

    /// A picture that differs from the camera's size by codec padding is cut or extended at the right and bottom.
    [[nodiscard]] ImageView<Rgb> read(Footage& footage, int frame, Image<Rgb>& storage) const {
        const ImageView<Rgb> picture = footage.view(frame, storage);
        const Eigen::Vector2i size(picture.width, picture.height);
        if (size == size_) return picture;
        check_size(footage.file(frame), name_, size, size_, padding_allowance);
        Image<Rgb> fitted(size_.x(), size_.y());
        for (int y = 0; y < size_.y(); ++y) {
            for (int x = 0; x < size_.x(); ++x)
                fitted(x, y) = picture(std::min(x, size.x() - 1), std::min(y, size.y() - 1));
        }
        storage = std::move(fitted);
        return storage.view();
    }

    /// Masks are drawn as 0 and 255, or as 0 and 1.
    static void threshold(ImageView<Rgb> drawn, Mask& mask) {
        mask.resize(drawn.width, drawn.height);
        for (int y = 0; y < drawn.height; ++y) {
            std::transform(drawn.row(y), drawn.row(y) + drawn.width, mask.row(y),
                           [](Rgb pixel) { return std::max(std::max(pixel.r, pixel.g), pixel.b); });
        }
        const int limit = std::ranges::max(mask.pixels()) > 1 ? 127 : 0;
        for (std::uint8_t& level : mask.pixels()) level = level > limit ? 255 : 0;
    }

    std::string name_;
    Eigen::Vector2i size_;
    Footage footage_;
    bool segments_;
    std::optional<Footage> masks_;
    std::optional<Segmenter> segmenter_;
    Picture shown_;
    Picture spare_;
    Image<Rgb> drawn_mask_;
};

}  // namespace detail
}  // namespace perfcap::io
