// The background of a take that has no empty plate, from frames spread over it.
//
// A median fails wherever the subject stays for half of the take. So the colours of the places that never change
// are taken as the scene's, and those that come and go as the subject's. Each pixel then keeps the samples that
// look like the scene, and a pixel that the subject never left is filled in from around it.
#pragma once

#include <perfcap/segment/background.hpp>

namespace perfcap {

struct BackgroundEstimateOptions {
    /// Samples show the same thing if their channels differ by no more than this plus a share of their brightness.
    int tolerance = 4;
    float relative_tolerance = 0.1F;
    /// A colour belongs to the subject if it is this many times more common among passing than lasting colours.
    float subject_odds = 12;
};

namespace detail {

class ColourHistogram {
public:
    void add(Rgb colour) {
        counts_[bin(colour)] += 1;
        total_ += 1;
    }

    /// The share of samples in a colour's bin, or a small floor.
    [[nodiscard]] float share(Rgb colour) const { return counts_[bin(colour)] / std::max(total_, 1.F) + 2e-6F; }

private:
    /// Finer in the dark, where small differences matter.
    [[nodiscard]] static int level(int value) { return std::min({value / 5, 4 + value / 10, 12 + value / 22}); }
    [[nodiscard]] static int bin(Rgb colour) {
        return (level(colour.r) * levels + level(colour.g)) * levels + level(colour.b);
    }

    static constexpr int levels = 24;

    std::vector<float> counts_ = std::vector<float>(std::size_t{levels} * levels * levels);
    float total_ = 0;
};

class BackgroundEstimator {
public:
    BackgroundEstimator(std::span<const Image<Rgb>> samples, const BackgroundEstimateOptions& options)
        : samples_(samples), options_(options), width_(samples[0].width()), height_(samples[0].height()) {}

    [[nodiscard]] Background estimate() {
        find_visited();
        learn_colours();
        Image<float> known(width_, height_, 1);
        for (int y = 0; y < height_; ++y) {
            for (int x = 0; x < width_; ++x) {
                if (visited_(x, y) != 0) known(x, y) = choose(x, y) ? 1 : 0;
            }
        }
        fill_unseen(known);
        return std::move(result_);
    }

private:
    [[nodiscard]] bool alike(Rgb a, Rgb b) const {
        const int excess =
            std::max({std::abs(a.r - b.r), std::abs(a.g - b.g), std::abs(a.b - b.b)}) - options_.tolerance;
        return static_cast<float>(6 * excess) <=
               options_.relative_tolerance * static_cast<float>(a.r + a.g + a.b + b.r + b.g + b.b);
    }

    /// The place that the subject visits: where samples differ, and what that encloses.
    void find_visited() {
        BackgroundLearner all;
        for (const Image<Rgb>& sample : samples_) all.add(sample.view());
        result_ = all.background();
        Image<float> changing(width_, height_, 0);
        for (const Image<Rgb>& sample : samples_) {
            for (std::size_t i = 0; i < sample.pixels().size(); ++i) {
                if (!alike(sample.pixels()[i], result_.mean.pixels()[i])) changing.pixels()[i] = 1;
            }
        }
        visited_.resize(width_, height_);
        std::ranges::transform(box_blur(changing, 3).pixels(), visited_.pixels().begin(),
                               [](float share) -> std::uint8_t { return share > 0.3F ? 255 : 0; });
        remove_specks(visited_, 0.05);
        for (const Region& hole : find_regions(visited_.view(), false)) {
            if (!hole.touches_border) hole.paint(visited_, 255);
        }
    }

    void learn_colours() {
        for (int y = 0; y < height_; y += 2) {
            for (int x = 0; x < width_; x += 2) {
                if (visited_(x, y) == 0) {
                    scene_.add(result_.mean(x, y));
                    continue;
                }
                const Rgb usual = commonest(gather(x, y, false));
                for (const Rgb colour : gathered_) {
                    if (!alike(colour, usual)) passing_.add(colour);
                }
            }
        }
    }

    [[nodiscard]] float subject_odds(Rgb colour) const { return passing_.share(colour) / scene_.share(colour); }

    /// A pixel's samples, or just those that could be the scene.
    std::span<const Rgb> gather(int x, int y, bool scene_only) {
        gathered_.clear();
        for (const Image<Rgb>& sample : samples_) {
            if (!scene_only || subject_odds(sample(x, y)) < options_.subject_odds) gathered_.push_back(sample(x, y));
        }
        return gathered_;
    }

    [[nodiscard]] int support(Rgb colour, std::span<const Rgb> colours) const {
        return static_cast<int>(std::ranges::count_if(colours, [&](Rgb other) { return alike(colour, other); }));
    }

    [[nodiscard]] Rgb commonest(std::span<const Rgb> colours) const {
        Rgb best = colours.front();
        int most = 0;
        for (int i = 0; i < count_of(colours) && 2 * most <= count_of(colours); ++i) {
            if (const int count = support(colours[i], colours); count > most) {
                most = count;
                best = colours[i];
            }
        }
        return best;
    }

    /// Sets a visited pixel from its samples of the scene; false if it has none.
    bool choose(int x, int y) {
        if (gather(x, y, true).empty()) return false;
        const Rgb usual = commonest(gathered_);
        std::erase_if(gathered_, [&](Rgb colour) { return !alike(colour, usual); });
        // The median of the group ignores the shadows and blurred edges in it.
        const auto middle = gathered_.begin() + count_of(gathered_) / 2;
        std::ranges::nth_element(gathered_, middle, {}, [](Rgb colour) { return colour.r + colour.g + colour.b; });
        const Rgb median = result_.mean(x, y) = *middle;
        const auto distance = [&](Rgb colour) { return (to_vector(colour) - to_vector(median)).squaredNorm(); };
        std::ranges::nth_element(gathered_, middle, {}, distance);
        result_.deviation(x, y) = std::sqrt(distance(*middle) / 3);
        return true;
    }

    void fill_unseen(const Image<float>& known) {
        inpaint(result_.mean, known);
        for (std::size_t i = 0; i < known.pixels().size(); ++i) {
            if (known.pixels()[i] == 0) result_.deviation.pixels()[i] = static_cast<float>(options_.tolerance);
        }
    }

    std::span<const Image<Rgb>> samples_;
    BackgroundEstimateOptions options_;
    int width_;
    int height_;
    Background result_;
    Mask visited_;
    ColourHistogram scene_;
    ColourHistogram passing_;
    std::vector<Rgb> gathered_;
};

}  // namespace detail

/// `samples` are one or more frames of one camera, all of one size. A few dozen are enough.
[[nodiscard]] inline Background estimate_background(std::span<const Image<Rgb>> samples,
                                                    const BackgroundEstimateOptions& options = {}) {
    return detail::BackgroundEstimator(samples, options).estimate();
}

}  // namespace perfcap
