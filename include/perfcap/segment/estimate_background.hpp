// The background of a take that has no empty plate, from frames spread over it.
//
// A median fails wherever the subject stays for half of the take. So the colours of the places that never change
// are taken as the scene's, and those that come and go as the subject's. Each pixel then keeps the samples that
// look like the scene, and a pixel that the subject never left is filled in from around it.
#pragma once

#include <perfcap/image/inpaint.hpp>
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

    /// The share of samples in a bin, or a small floor.
    [[nodiscard]] float share(int bin) const { return counts_[bin] / std::max(total_, 1.F) + 2e-6F; }
    [[nodiscard]] int bins() const { return count_of(counts_); }

    [[nodiscard]] static int bin(Rgb colour) {
        // Finer in the dark, where small differences matter.
        static constexpr std::array<std::uint8_t, 256> level = [] {
            std::array<std::uint8_t, 256> table{};
            for (int value = 0; value < 256; ++value)
                table[value] = static_cast<std::uint8_t>(std::min({value / 5, 4 + value / 10, 12 + value / 22}));
            return table;
        }();
        return (level[colour.r] * levels + level[colour.g]) * levels + level[colour.b];
    }

private:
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
            take_row(y);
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
            std::max(std::max(std::abs(a.r - b.r), std::abs(a.g - b.g)), std::abs(a.b - b.b)) - options_.tolerance;
        return static_cast<float>(6 * excess) <=
               options_.relative_tolerance * static_cast<float>(a.r + a.g + a.b + b.r + b.g + b.b);
    }

    [[gnu::flatten]] void mark_changes(const Rgb* seen, const Rgb* mean, float* __restrict changing) const {
        for (int x = 0; x < width_; ++x) changing[x] = std::max(changing[x], alike(seen[x], mean[x]) ? 0.F : 1.F);
    }

    /// The place that the subject visits: where samples differ, and what that encloses.
    void find_visited() {
        BackgroundLearner all;
        for (const Image<Rgb>& sample : samples_) all.add(sample.view());
        result_ = all.background();
        Image<float> changing(width_, height_, 0);
        for (int y = 0; y < height_; ++y) {
            for (const Image<Rgb>& sample : samples_) mark_changes(sample.row(y), result_.mean.row(y), changing.row(y));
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
            take_row(y);
            for (int x = 0; x < width_; x += 2) {
                if (visited_(x, y) == 0) {
                    scene_.add(result_.mean(x, y));
                    continue;
                }
                const Rgb usual = commonest(gather(x, false));
                for (const Rgb colour : gathered_) {
                    if (!alike(colour, usual)) passing_.add(colour);
                }
            }
        }
        for (int bin = 0; bin < scene_.bins(); ++bin)
            scenic_.push_back(passing_.share(bin) / scene_.share(bin) < options_.subject_odds ? 1 : 0);
    }

    /// Puts the samples of each visited pixel of a row side by side.
    void take_row(int y) {
        by_pixel_.resize(count_of(samples_), width_);
        const std::uint8_t* visited = visited_.row(y);
        for (int begin = 0, end = 0; (begin = end_of_run(visited, end, width_, false)) < width_;) {
            end = end_of_run(visited, begin, width_, true);
            for (int i = 0; i < count_of(samples_); ++i) {
                const Rgb* row = samples_[i].row(y);
                for (int x = begin; x < end; ++x) by_pixel_(i, x) = row[x];
            }
        }
    }

    /// The samples of a pixel in the row that was taken, or just those that could be the scene.
    std::span<const Rgb> gather(int x, bool scene_only) {
        gathered_.resize(samples_.size());
        std::size_t count = 0;
        for (const Rgb colour : std::span(by_pixel_.row(x), samples_.size())) {
            gathered_[count] = colour;
            count += scene_only ? scenic_[ColourHistogram::bin(colour)] : 1;
        }
        gathered_.resize(count);
        return gathered_;
    }

    [[nodiscard, gnu::flatten]] int support(Rgb colour, std::span<const Rgb> colours) const {
        int count = 0;
        for (const Rgb other : colours) count += alike(colour, other) ? 1 : 0;
        return count;
    }

    /// The gathered colour with the middle `key`. For a few dozen, counting the smaller ones is faster than sorting.
    template <std::invocable<Rgb> Key>
    [[nodiscard]] Rgb middle_by(const Key& key) {
        const int count = count_of(gathered_);
        keys_.resize(whole_batches(count));
        for (int i = 0; i < count; ++i) keys_[i] = static_cast<float>(key(gathered_[i]));
        int best = 0;
        for (int first = 0; first < count; first += float_lanes) {
            const Floats own = load(&keys_[first]);
            Floats smaller(0);
            for (int i = 0; i < count; ++i) smaller += xsimd::select(Floats(keys_[i]) < own, Floats(1), Floats(0));
            const auto ranks = spilled(smaller);
            for (int i = first; i < std::min(first + float_lanes, count); ++i) {
                const int rank = static_cast<int>(ranks[i - first]);
                best = std::max(best, rank <= count / 2 ? rank * count + i : 0);
            }
        }
        return gathered_[best % count];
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
        if (gather(x, true).empty()) return false;
        const Rgb usual = commonest(gathered_);
        std::erase_if(gathered_, [&](Rgb colour) { return !alike(colour, usual); });
        // The median of the group ignores the shadows and blurred edges in it.
        const Rgb median = result_.mean(x, y) = middle_by([](Rgb colour) { return colour.r + colour.g + colour.b; });
        const auto distance = [&](Rgb colour) {
            const std::array gap{colour.r - median.r, colour.g - median.g, colour.b - median.b};
            return gap[0] * gap[0] + gap[1] * gap[1] + gap[2] * gap[2];
        };
        result_.deviation(x, y) = std::sqrt(static_cast<float>(distance(middle_by(distance))) / 3);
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
    /// For each bin, 1 if its colours could be the scene's.
    std::vector<std::uint8_t> scenic_;
    Image<Rgb> by_pixel_;
    std::vector<Rgb> gathered_;
    std::vector<float> keys_;
};

}  // namespace detail

/// `samples` are one or more frames of one camera, all of one size. A few dozen are enough.
[[nodiscard]] inline Background estimate_background(std::span<const Image<Rgb>> samples,
                                                    const BackgroundEstimateOptions& options = {}) {
    PERFCAP_ASSERT(!samples.empty());
    for ([[maybe_unused]] const Image<Rgb>& each : samples)
        PERFCAP_ASSERT(each.width() == samples[0].width() && each.height() == samples[0].height());
    return detail::BackgroundEstimator(samples, options).estimate();
}

}  // namespace perfcap
