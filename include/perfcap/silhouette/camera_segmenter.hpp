// Background subtraction for one camera, against its plates or against a background estimated from its footage.
#pragma once

#include <perfcap/segment/estimate_background.hpp>
#include <perfcap/silhouette/empty_room.hpp>

namespace perfcap {

struct SilhouetteOptions {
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

    [[nodiscard]] static SilhouetteOptions colour_only() {
        SilhouetteOptions options;
        options.silhouettes = false;
        return options;
    }
};

/// `options` for a method that follows a subject with this detector, which may be none.
[[nodiscard]] inline SilhouetteOptions with_detector(SilhouetteOptions options, const AnyDetector& detector) {
    options.detector = detector;
    options.match_exposure = options.match_exposure || static_cast<bool>(detector);
    return options;
}

class CameraSegmenter {
public:
    /// What the background is learned from. Each view need only stay valid until the next is asked for.
    struct Pictures {
        std::function<View(int)> at;
        int count = 0;
        /// Whether they show the empty room.
        bool are_plates = false;
    };

    /// `camera` is its number in the rig, for the detector.
    CameraSegmenter(const Pictures& pictures, const SilhouetteOptions& options, int camera)
        : matches_exposure_(options.match_exposure),
          segmenter_(pictures.are_plates ? learned(pictures, options) : estimated(pictures, options, camera),
                     options.segmentation) {}

    /// Fills `mask`, and returns the picture to track in, which may lie in `storage`.
    [[nodiscard]] ImageView<Rgb> segment(ImageView<Rgb> picture, Image<Rgb>& storage, Mask& mask) {
        if (matches_exposure_) picture = match_exposure(picture, plate(), storage);
        segmenter_.segment(picture, mask);
        return picture;
    }

    [[nodiscard]] ImageView<Rgb> plate() const { return segmenter_.plate().view(); }
    /// Where an estimated background has been seen; empty for everywhere. It serves as a view's `sureness`.
    [[nodiscard]] MaskView known() const { return known_.view(); }

private:
    /// Calls `use` with at most `most` pictures, evenly spread.
    static void sample(const Pictures& pictures, int most, const std::function<void(const View&)>& use) {
        PERFCAP_ASSERT(pictures.count > 0);
        const int count = std::min(most, pictures.count);
        for (std::int64_t i = 0; i < count; ++i) use(pictures.at(static_cast<int>(i * pictures.count / count)));
    }

    [[nodiscard]] static Background learned(const Pictures& plates, const SilhouetteOptions& options) {
        BackgroundLearner learner;
        sample(plates, options.plates, [&](const View& view) { learner.add(view.colour); });
        return learner.background();
    }

    [[nodiscard]] Background estimated(const Pictures& footage, const SilhouetteOptions& options, int camera) {
        if (options.detector) {
            EmptyRoomEstimator estimator(options.detector, camera);
            sample(footage, options.detector_samples, [&](const View& view) { estimator.add(view); });
            if (estimator.saw_anybody()) {
                EmptyRoom room = estimator.estimate();
                known_ = std::move(room.known);
                return std::move(room.background);
            }
        }
        std::vector<Image<Rgb>> samples;
        sample(footage, options.samples, [&](const View& view) { samples.emplace_back(view.colour); });
        return estimate_background(samples, options.estimate);
    }

    bool matches_exposure_;
    Mask known_;
    Segmenter segmenter_;
};

}  // namespace perfcap
