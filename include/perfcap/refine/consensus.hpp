// The default's colour term: all cameras should see the same colour under a blob.
//
// The published similarity compares each view with one colour from the reference frame, so it fails when the light
// changes or the cloth slides. Here a blob's colour is what its cameras agree on now, with the reference as one more
// voice. Each voice may be off by its own tint in each patch of the surface, and counts less where it still disagrees.
#pragma once

#include <numeric>
#include <perfcap/image/filter.hpp>
#include <perfcap/refine/overlap.hpp>
#include <perfcap/refine/sightings.hpp>

namespace perfcap {

struct ConsensusOptions {
    /// The images' noise under a blob, in grey levels.
    float noise = 1.5F;
    /// Wendland's support for a colour's distance from the consensus, in the patch's own deviations.
    float support = 7;
    /// The reference frame's weight; a camera that faces the blob squarely has 1.
    float reference_weight = 0.5F;
};

/// What one camera, or the reference frame, says of one blob.
struct Voice {
    int blob = 0;
    float weight = 0;
    Vector3f colour = Vector3f::Zero();
    /// The colour's derivative by the displacement.
    Vector3f slope = Vector3f::Zero();
};

using Voices = std::vector<Voice>;

/// Evidence on each blob's displacement, as sums of 1/variance and of value/variance.
struct Pulls {
    VectorXd confidence;
    VectorXd weighted;

    explicit Pulls(Eigen::Index count) : confidence(VectorXd::Zero(count)), weighted(VectorXd::Zero(count)) {}

    void add(int blob, double value, double weight) {
        confidence[blob] += weight;
        weighted[blob] += weight * value;
    }

    struct Trend {
        VectorXd values;
        /// The mean square of the evidence's departure from them.
        double scatter = 0;
    };

    /// The multiple of `feature` that explains the evidence best, in which no blob counts for more than 1.
    /// It fades to nothing as the share of the evidence that it explains falls from `share` to half of that.
    [[nodiscard]] Trend trend(const VectorXd& feature, double share) const {
        const Eigen::ArrayXd weights = confidence.array() / (1 + confidence.array());
        const Eigen::ArrayXd values = weighted.array() / (confidence.array() + 1e-9);
        const double product = (weights * feature.array() * values).sum();
        const double best = product / ((weights * feature.array().square()).sum() + 1);
        const double explained = best * product / ((weights * values.square()).sum() + 1);
        Trend result{best * std::clamp(2 * explained / share - 1, 0.0, 1.0) * feature};
        result.scatter = (weights * (values - result.values.array()).square()).sum() / (weights.sum() + 1);
        return result;
    }
};

namespace detail {

/// Each cell's colour as a blob of `size` cells sees it: the mean of the cells, weighted by their overlaps with it.
template <Kernel K>
[[nodiscard, gnu::noinline]] std::array<Image<float>, 3> under_blobs(const Image<Rgb>& cells, float size,
                                                                     const BlobOverlap<K>& overlap) {
    constexpr int radius = 2;
    constexpr int side = 2 * radius + 1;
    std::array<float, std::size_t{side} * side> taps{};
    for (int i = 0; i < side * side; ++i)
        taps[i] = overlap(size, 0.3F, position(i % side - radius, i / side - radius).squaredNorm()).value;
    const float total = std::accumulate(taps.begin(), taps.end(), 0.F);
    for (float& tap : taps) tap /= total;
    std::array<Image<float>, 3> planes;
    Image<float> padded(cells.width() + 2 * radius, cells.height() + 2 * radius);
    std::array<const float*, taps.size()> sources{};
    for (int k = 0; k < 3; ++k) {
        const auto channel = std::array{&Rgb::r, &Rgb::g, &Rgb::b}[k];
        for (int y = 0; y < padded.height(); ++y) {
            const Rgb* row = cells.row(std::clamp(y - radius, 0, cells.height() - 1));
            float* __restrict target = padded.row(y) + radius;
            const int width = cells.width();
            for (int x = 0; x < width; ++x) target[x] = row[x].*channel;
            std::fill_n(target - radius, radius, target[0]);
            std::fill_n(target + width, radius, target[width - 1]);
        }
        planes[k].resize(cells.width(), cells.height());
        for (int y = 0; y < cells.height(); ++y) {
            for (int i = 0; i < side * side; ++i) sources[i] = &padded(i % side, y + i / side);
            weighted_sum(taps, sources.data(), planes[k].row(y), cells.width());
        }
    }
    return planes;
}

}  // namespace detail

/// One camera's voices. `drawn` holds the surface, in the cells that the image is read in; `size` is a blob's in cells.
template <Kernel K>
[[nodiscard, gnu::flatten]] Voices camera_voices(const View& view, const Rasteriser& drawn,
                                                 std::span<const Sighting> sightings, float size,
                                                 const BlobOverlap<K>& overlap) {
    Voices voices;
    const Window& window = drawn.window();
    if (window.empty()) return voices;
    const auto planes = detail::under_blobs(cut_out(view.colour, window), size, overlap);
    voices.reserve(sightings.size());
    for (const Sighting& seen : sightings) {
        const Vector2f cell = window.to_cell(seen.pixel);
        const Eigen::Vector2i at = nearest(cell);
        // At the rim, a blob would take in background.
        const auto on_surface = [&](int dx, int dy) { return drawn.covered(at.x() + dx, at.y() + dy); };
        if (!on_surface(-2, 0) || !on_surface(2, 0) || !on_surface(0, -2) || !on_surface(0, 2)) continue;
        const Eigen::Vector2i pixel = nearest(seen.pixel);
        if (view.mask.contains(pixel.x(), pixel.y()) && view.mask(pixel.x(), pixel.y()) == 0) continue;
        const float speed = seen.motion.norm() / static_cast<float>(window.step);
        const Vector2f half = seen.motion.normalized() / 2;
        Voice& voice = voices.emplace_back(Voice{seen.blob, seen.facing * seen.facing});
        for (int k = 0; k < 3; ++k) {
            const float ahead = sample(planes[k].view(), cell + half);
            const float behind = sample(planes[k].view(), cell - half);
            voice.colour[k] = (ahead + behind) / 2;
            voice.slope[k] = (ahead - behind) * speed;
        }
    }
    return voices;
}

class Consensus {
public:
    /// `patches` numbers each blob's patch from 0. It is borrowed.
    Consensus(std::vector<Voices> voices, std::span<const int> patches, const ConsensusOptions& options)
        : voices_(std::move(voices)),
          patches_(patches),
          patch_count_(std::ranges::max(patches) + 1),
          options_(options) {
        for (int round = 0; round < 2; ++round) {
            average();
            for (Voices& camera : voices_) remove_tints(camera);
        }
        average();
        for (Voices& camera : voices_) weigh(camera);
        average();
    }

    /// Adds, for each blob, the displacement that would make its voices agree. None goes further than `farthest`
    /// from `k`, where the slopes were measured.
    void pull(const VectorXd& k, float farthest, Pulls& pulls) const {
        std::vector<Vector2f> sums(means_.size(), Vector2f::Zero());
        for (const Voices& camera : voices_) {
            for (const Voice& voice : camera) {
                const Vector3f slope = voice.slope - means_[voice.blob].slope;
                sums[voice.blob] += voice.weight * Vector2f(slope.squaredNorm(), slope.dot(misfit(voice)));
            }
        }
        for (int s = 0; s < count_of(sums); ++s) {
            const float confidence = std::max(sums[s].x(), std::abs(sums[s].y()) / farthest);
            if (confidence > 0) pulls.add(s, k[s] - sums[s].y() / confidence, confidence);
        }
    }

private:
    [[nodiscard]] Vector3f misfit(const Voice& voice) const { return voice.colour - means_[voice.blob].colour; }

    /// A voice pulls the mean towards itself. This share of its true misfit is what remains.
    [[nodiscard]] float independence(const Voice& voice) const {
        return std::max(1 - voice.weight / (means_[voice.blob].weight + 1e-12F), 0.F);
    }

    void average() {
        means_.assign(patches_.size(), {});
        for (const Voices& camera : voices_) {
            for (const Voice& voice : camera) {
                Voice& mean = means_[voice.blob];
                mean.weight += voice.weight;
                const float share = voice.weight / (mean.weight + 1e-12F);
                mean.colour += share * (voice.colour - mean.colour);
                mean.slope += share * (voice.slope - mean.slope);
            }
        }
    }

    void remove_tints(Voices& camera) const {
        std::vector<Vector3f> tints(patch_count_, Vector3f::Zero());
        std::vector<float> counts(patch_count_, 0);
        for (const Voice& voice : camera) {
            tints[patches_[voice.blob]] += misfit(voice);
            counts[patches_[voice.blob]] += 1;
        }
        for (Voice& voice : camera) voice.colour -= tints[patches_[voice.blob]] / counts[patches_[voice.blob]];
    }

    void weigh(Voices& camera) const {
        std::vector<Vector2f> spreads(patch_count_, Vector2f(0, 1e-3F));
        for (const Voice& voice : camera)
            spreads[patches_[voice.blob]] += Vector2f(misfit(voice).squaredNorm(), independence(voice));
        const Wendland likeness{options_.support};
        for (Voice& voice : camera) {
            const Vector2f& spread = spreads[patches_[voice.blob]];
            const float variance = 3 * options_.noise * options_.noise + spread.x() / spread.y();
            voice.weight *= likeness.value(std::sqrt(misfit(voice).squaredNorm() / variance)) / variance;
        }
    }

    std::vector<Voices> voices_;
    std::span<const int> patches_;
    int patch_count_;
    ConsensusOptions options_;
    std::vector<Voice> means_;
};

}  // namespace perfcap
