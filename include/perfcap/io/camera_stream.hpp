// One camera's footage with its silhouettes: the take's own masks, or background subtraction against its plates, or
// against a background estimated from the footage.
#pragma once

#include <exception>
#include <perfcap/io/take.hpp>
#include <perfcap/segment/estimate_background.hpp>
#include <perfcap/silhouette/empty_room.hpp>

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
    /// Whether each picture is brought to the background's exposure and white balance.
    bool match_exposure = false;
    /// If there is one, it keeps people out of an estimated background, which then needs fewer samples.
    AnyDetector detector = {};
    int detector_samples = 12;

    [[nodiscard]] static FrameReaderOptions colour_only() {
        FrameReaderOptions options;
        options.silhouettes = false;
        return options;
    }
};

namespace detail {

class CameraStream {
public:
    /// `index` is the camera's in the rig, for the detector.
    CameraStream(const FileCamera& camera, const CameraFiles& files, const FrameReaderOptions& options, int index = 0)
        : name_(camera.name),
          files_(files),
          size_(camera.width, camera.height),
          footage_(files.footage()),
          segments_(options.silhouettes && files.masks.empty()),
          matches_exposure_(options.match_exposure && segments_) {
        if (options.silhouettes && !segments_) masks_.emplace(files.mask_footage());
        if (!segments_ && !options.backgrounds) return;
        segmenter_.emplace(
            files.background.empty() ? estimated_background(index, options) : learned_background(options.plates),
            options.segmentation);
    }

    /// Valid until the next call, whatever is fetched meanwhile.
    [[nodiscard]] View view(int frame) {
        if (shown_.frame != frame) {
            if (spare_.frame != frame) fetch(frame);
            std::swap(shown_, spare_);
        }
        if (shown_.failure) std::rethrow_exception(shown_.failure);
        return {shown_.colour, shown_.mask.view(), segments_ ? known_.view() : MaskView(), files_.picture(frame)};
    }

    /// Gets a frame ready. If it cannot be read, that is said only when it is asked for.
    void fetch(int frame) {
        if (frame == shown_.frame || frame == spare_.frame) return;
        spare_.frame = frame;
        spare_.failure = nullptr;
        try {
            spare_.colour = read(footage_, frame, spare_.storage);
            if (matches_exposure_) spare_.colour = match_exposure(spare_.colour, plate(), spare_.exposed);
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
        Image<Rgb> exposed;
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

    [[nodiscard]] Background learned_background(int most) {
        Footage plates = files_.plates();
        BackgroundLearner learner;
        for (const int frame : spread(plates, most)) learner.add(read(plates, frame, spare_.storage));
        return learner.background();
    }

    [[nodiscard]] Background estimated_background(int camera, const FrameReaderOptions& options) {
        std::optional<Footage> unshifted;
        Footage& all =
            files_.offset == 0 ? footage_ : unshifted.emplace(files_.frames, 0, files_.pictures, files_.turn);
        if (options.detector) {
            EmptyRoomEstimator estimator(options.detector, camera);
            for (const int frame : spread(all, options.detector_samples))
                estimator.add({read(all, frame, spare_.storage), {}, {}, files_.picture(frame - files_.offset)});
            if (estimator.saw_anybody()) {
                EmptyRoom room = estimator.estimate();
                known_ = std::move(room.known);
                return std::move(room.background);
            }
        }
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
    CameraFiles files_;
    Size size_;
    Footage footage_;
    bool segments_;
    bool matches_exposure_;
    /// Where an estimated background has been seen; empty for everywhere.
    Mask known_;
    std::optional<Footage> masks_;
    std::optional<Segmenter> segmenter_;
    Picture shown_;
    Picture spare_;
};

}  // namespace detail
}  // namespace perfcap::io
