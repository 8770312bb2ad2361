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

    [[nodiscard]] static FrameReaderOptions colour_only() {
        FrameReaderOptions options;
        options.silhouettes = false;
        return options;
    }
};

namespace detail {

class CameraStream {
public:
    CameraStream(const FileCamera& camera, const CameraFiles& files, const FrameReaderOptions& options)
        : name_(camera.name),
          size_(camera.width, camera.height),
          footage_(files.footage()),
          segments_(options.silhouettes && files.masks.empty()) {
        if (options.silhouettes && !segments_) masks_.emplace(files.mask_footage());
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
            if (masks_) read_mask(*masks_, frame, spare_.mask);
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
        Footage plates = files.plates();
        BackgroundLearner learner;
        for (const int frame : spread(plates, most)) learner.add(read(plates, frame, spare_.storage));
        return learner.background();
    }

    [[nodiscard]] Background estimated_background(const CameraFiles& files, const FrameReaderOptions& options) {
        std::optional<Footage> unshifted;
        Footage& all = files.offset == 0 ? footage_ : unshifted.emplace(files.frames, 0, files.pictures, files.turn);
        std::vector<Image<Rgb>> samples;
        for (const int frame : spread(all, options.samples)) samples.emplace_back(read(all, frame, spare_.storage));
        return estimate_background(samples, options.estimate);
    }

    /// Whether a picture needs to be `fitted` to the camera's size. Throws if it cannot be.
    [[nodiscard]] bool differs(const Footage& footage, int frame, const Size& size) const {
        if (!fits(size, size_)) refuse_size(footage.file(frame), name_, size, size_);
        return size != size_;
    }

    [[nodiscard]] ImageView<Rgb> read(Footage& footage, int frame, Image<Rgb>& storage) const {
        const ImageView<Rgb> picture = footage.view(frame, storage);
        if (!differs(footage, frame, {picture.width, picture.height})) return picture;
        storage = fitted(picture, size_);
        return storage.view();
    }

    void read_mask(Footage& masks, int frame, Mask& mask) const {
        masks.read(frame, mask);
        if (!differs(masks, frame, {mask.width(), mask.height()})) return;
        mask = fitted(mask.view(), size_);
        for (std::uint8_t& level : mask.pixels()) level = level > 127 ? 255 : 0;
    }

    std::string name_;
    Size size_;
    Footage footage_;
    bool segments_;
    std::optional<Footage> masks_;
    std::optional<Segmenter> segmenter_;
    Picture shown_;
    Picture spare_;
};

}  // namespace detail
}  // namespace perfcap::io
