// A search through a whole range of disparities for the nearest normalised patch. The costs may be summed along six
// paths, upright and slanted, that pay for each change of disparity (Hirschmueller), which carries good matches across
// plain regions.
#pragma once

#include <perfcap/match/disparity.hpp>
#include <perfcap/match/patch_codes.hpp>

namespace perfcap {

struct DisparityRange {
    int least = 0;
    int most = 0;
};

struct SemiGlobalOptions {
    /// Contrast under this many grey levels is taken as noise.
    float noise = 1;
    /// Unrelated patches cost 64. These are the costs of a step of one pixel, and of a jump; 0 for no paths.
    int step_cost = 32;
    int jump_cost = 140;
    /// A jump costs half as much across an edge of this many grey levels.
    float edge_contrast = 5;
    /// The cost of each grey level of difference, once the images' gains are matched, and its limit. Costs are rounded
    /// to bytes, so a grey level counts for at most an 85th of the dearest match and jump together, or for 2.
    float level_cost = 2;
    float most_level_cost = 24;
};

namespace detail {

/// The options in the search's own unit, in which the sum of three paths fits a byte.
struct ByteCosts {
    /// With patches of this length, one that is unrelated nearly always costs the most.
    static constexpr float patch_length = 50;
    static constexpr float most_patch_cost = 64;

    explicit ByteCosts(const SemiGlobalOptions& options)
        : unit(std::min(0.5F, 85 / (most_patch_cost + options.most_level_cost +
                                    static_cast<float>(std::max(options.jump_cost, options.step_cost))))),
          scales{patch_length * unit, std::min(options.level_cost * unit, 1.F), options.noise},
          most_patch(rounded(most_patch_cost)),
          most_level(rounded(options.most_level_cost)),
          unseen(rounded(50 + options.most_level_cost / 2)),
          step(options.jump_cost == 0 ? std::uint8_t{0} : rounded(static_cast<float>(options.step_cost))),
          jump(unit * static_cast<float>(options.jump_cost)),
          edge_contrast(options.edge_contrast) {}

    [[nodiscard]] std::uint8_t rounded(float cost) const { return static_cast<std::uint8_t>(cost * unit); }

    /// The cost of a jump between pixels of these grey levels.
    [[nodiscard]] std::uint8_t jump_between(float a, float b) const {
        const auto cost = static_cast<int>(jump * edge_contrast / (edge_contrast + std::abs(a - b)));
        return static_cast<std::uint8_t>(std::max<int>(step, cost));
    }

    float unit;
    PatchCodes::Scales scales;
    std::uint8_t most_patch;
    std::uint8_t most_level;
    /// A match outside the image costs nearly as much as a wrong one; less would draw plain regions out there.
    std::uint8_t unseen;
    std::uint8_t step;
    float jump;
    float edge_contrast;
};

/// A batch holds neighbouring pixels at one disparity, so no step looks across its lanes. One sweep runs down the image
/// and one up. Each keeps its sums for the half that it reaches first, and adds the other's in the second half.
class SemiGlobalSearch {
public:
    /// Borrows the images.
    SemiGlobalSearch(const Image<float>& left, const Image<float>& right, DisparityRange range,
                     const SemiGlobalOptions& options)
        : left_(&left),
          right_(&right),
          costs_(options),
          width_(left.width()),
          least_(range.least),
          depth_(std::max(range.most - range.least, 0) + 1),
          blocks_((width_ + byte_lanes - 1) / byte_lanes),
          stride_(padded_length(width_)),
          seen_(ByteBuffer::Zero(stride_)),
          sums_(std::ptrdiff_t{left.height()} * blocks_ * depth_ * byte_lanes) {
        seen_.segment(byte_lanes, width_).setConstant(255);
    }

    /// With the uniqueness check: the right image's pixel must choose the left one in return.
    template <Executor Exec>
    [[nodiscard]] DisparityMap winners(const Exec& executor) {
        const int height = left_->height();
        DisparityMap map{unset_image(width_, height), unset_image<std::uint8_t>(width_, height)};
        std::array<Sweep, 2> sweeps;
        const std::array turns{height / 2, height - height / 2};
        executor.for_each(2, [&](int up) {
            sweeps[up] = begin_sweep(up == 0 ? 1 : -1);
            for (int row = 0; row < turns[up]; ++row) advance<false>(sweeps[up], up == 0 ? row : height - 1 - row);
        });
        executor.for_each(2, [&](int up) {
            for (int row = turns[up]; row < height; ++row) {
                const int y = up == 0 ? row : height - 1 - row;
                advance<true>(sweeps[up], y);
                choose_row(sweeps[up], map.values.row(y), map.valid.row(y));
            }
        });
        return map;
    }

private:
    /// Path k comes from column x + k - 1 of the row before.
    static constexpr int paths = 3;
    /// More than any path costs, with room for a step.
    static constexpr std::uint8_t barrier = 128;

    struct Sweep {
        int way = 1;
        /// For each disparity and path, a row of costs; then a barrier and the least, as two more disparities.
        ByteBuffer last, now;
        /// A row for each path.
        ByteBuffer jumps;
        /// A row for each disparity.
        ByteBuffer totals;
        /// The left and the right image's.
        std::array<PatchCodes, 2> codes;
        std::array<std::vector<int>, 2> keys;
    };

    /// One path at one batch of pixels, as it moves through the disparities.
    struct PathStep {
        Bytes least, jump, below, here, lowest;

        [[nodiscard]] Bytes next(const Bytes& cost, const Bytes& above, const Bytes& step) {
            const Bytes value = cost - least + xsimd::min(xsimd::min(here, jump), xsimd::min(below, above) + step);
            below = std::exchange(here, above);
            lowest = xsimd::min(lowest, value);
            return value;
        }
    };

    [[nodiscard]] Sweep begin_sweep(int way) const {
        ByteBuffer start = ByteBuffer::Zero((depth_ + 2) * stride_ * paths);
        start.segment(depth_ * stride_ * paths, stride_ * paths).setConstant(barrier);
        const std::vector<int> keys(stride_);
        const PatchCodes codes(width_, costs_.scales);
        return {way,
                start,
                start,
                ByteBuffer::Zero(paths * stride_),
                ByteBuffer::Constant(depth_ * stride_, 255),
                {codes, codes},
                {keys, keys}};
    }

    void price_jumps(Sweep& sweep, int y) const {
        const ByteCosts costs = costs_;
        const float* row = left_->row(y);
        const float* before = left_->row(std::clamp(y - sweep.way, 0, left_->height() - 1));
        for (int path = 0; path < paths; ++path) {
            const int shift = path - 1;
            std::uint8_t* jumps = sweep.jumps.data() + path * stride_;
            for (int x = std::max(-shift, 0), end = width_ - std::max(shift, 0); x < end; ++x)
                jumps[x] = costs.jump_between(row[x], before[x + shift]);
        }
    }

    template <bool Second>
    void advance(Sweep& sweep, int y) {
        sweep.last.swap(sweep.now);
        sweep.codes[0].encode(*left_, y);
        sweep.codes[1].encode(*right_, y);
        price_jumps(sweep, y);
        for (int block = 0; block < blocks_; ++block) advance_block<Second>(sweep, block, y);
        // A path that enters from beyond the last column starts afresh.
        for (int d = 0; d < depth_ + 2; ++d) {
            if (d != depth_) sweep.now[(d * paths + 2) * stride_ + byte_lanes + width_] = 0;
        }
    }

    template <bool Second>
    void advance_block(Sweep& sweep, int block, int y) {
        const int x = block * byte_lanes;
        const int width = width_;
        const std::ptrdiff_t stride = stride_;
        const std::ptrdiff_t layer = paths * stride;
        const std::uint8_t* last = sweep.last.data() + byte_lanes + x;
        std::uint8_t* now = sweep.now.data() + byte_lanes + x;
        const auto before = [&](const std::uint8_t* at, int path) { return load_bytes(at + path * stride + path - 1); };
        const auto begin_path = [&](int path) {
            const Bytes least = before(last + (depth_ + 1) * layer, path);
            return PathStep{least, least + load_bytes(&sweep.jumps[path * stride + x]), Bytes(barrier),
                            before(last, path), Bytes(barrier)};
        };
        std::array steps{begin_path(0), begin_path(1), begin_path(2)};
        const auto own = [&](int k) { return load_bytes(sweep.codes[0].data() + k * stride + x); };
        const std::array ours{own(0), own(1), own(2), own(3), own(4), own(5), own(6), own(7), own(8), own(9)};
        const std::uint8_t* theirs = sweep.codes[1].data();
        const std::uint8_t* seen = seen_.data() + byte_lanes;
        const Bytes beyond = ~load_bytes(seen + x);
        const Bytes most_patch(costs_.most_patch);
        const Bytes most_level(costs_.most_level);
        const Bytes unseen(costs_.unseen);
        const Bytes step(costs_.step);
        std::uint8_t* sums = sums_.data() + (std::ptrdiff_t{y} * blocks_ + block) * depth_ * byte_lanes;
        std::uint8_t* totals = sweep.totals.data() + byte_lanes + x;
        for (int match = x - least_, end = match - depth_; match > end; --match, sums += byte_lanes, totals += stride) {
            const int at = std::clamp(match, -byte_lanes, width);
            const auto more = [&](int k) { return xsimd::ssub(ours[k], load_bytes(theirs + k * stride + at)); };
            const Bytes patch = more(0) + more(1) + more(2) + more(3) + more(4) + more(5) + more(6) + more(7) + more(8);
            const Bytes level = more(9) | xsimd::ssub(load_bytes(theirs + 9 * stride + at), ours[9]);
            const Bytes within = xsimd::min(patch, most_patch) + xsimd::min(level, most_level);
            const Bytes cost = unseen ^ ((within ^ unseen) & load_bytes(seen + at));
            last += layer;
            const auto extend = [&](int path) {
                const Bytes value = steps[path].next(cost, before(last, path), step);
                value.store_unaligned(now + path * stride);
                return value;
            };
            const Bytes total = extend(0) + extend(1) + extend(2);
            now += layer;
            if constexpr (Second) {
                (xsimd::sadd(total, load_bytes(sums)) | beyond).store_unaligned(totals);
            } else {
                total.store_unaligned(sums);
            }
        }
        steps[0].lowest.store_unaligned(now + layer);
        steps[1].lowest.store_unaligned(now + layer + stride);
        steps[2].lowest.store_unaligned(now + layer + 2 * stride);
    }

    /// A total and its disparity share one key, so that the least finds both.
    static constexpr int span = 4096;

    /// The best key of each pixel of the left row, or of the right.
    template <bool Right>
    void find_best(const std::uint8_t* totals, int* keys) const {
        constexpr int byte_values = 256;
        std::fill_n(keys, blocks_ * byte_lanes, INT32_MAX);
        for (int x = 0; x < width_; x += byte_lanes) {
            for (int first = 0; first < depth_; first += byte_values) {
                Bytes best(255);
                Bytes chosen(0);
                Bytes index(0);
                for (int d = first; d < std::min(first + byte_values, depth_); ++d, index += Bytes(1)) {
                    const int at = Right ? std::clamp(x + least_ + d, -byte_lanes, width_) : x;
                    const Bytes lower = xsimd::min(best, load_bytes(totals + d * stride_ + at));
                    // The index rises. xsimd 8's `select` of bytes does not compile for AVX-512 without optimisation.
                    const Bytes fell = Bytes(0) - xsimd::min(best - lower, Bytes(1));
                    chosen = xsimd::max(chosen, xsimd::min(index, fell));
                    best = lower;
                }
                std::array<std::array<std::uint8_t, byte_lanes>, 2> found;
                best.store_unaligned(found[0].data());
                chosen.store_unaligned(found[1].data());
                int* key = keys + x;
                for (int k = 0; k < byte_lanes; ++k)
                    key[k] = std::min(key[k], found[0][k] * span + first + found[1][k]);
            }
        }
    }

    void choose_row(Sweep& sweep, float* values, std::uint8_t* valid) const {
        const std::uint8_t* totals = sweep.totals.data() + byte_lanes;
        int* ours = sweep.keys[0].data();
        int* theirs = sweep.keys[1].data();
        find_best<false>(totals, ours);
        find_best<true>(totals, theirs);
        const int width = width_;
        const int least = least_;
        const int last = depth_ - 1;
        const std::ptrdiff_t stride = stride_;
        for (int x = 0; x < width; ++x) {
            const int d = ours[x] & (span - 1);
            const int match = x - least - d;
            const int returned = match >= 0 && match < width ? theirs[match] & (span - 1) : -2;
            valid[x] = std::abs(returned - d) <= 1 ? 255 : 0;
            const std::uint8_t* best = totals + d * stride + x;
            const std::ptrdiff_t apart = d == 0 || d == last ? 0 : stride;
            const int rise = std::max(best[-apart], best[apart]) - *best;
            values[x] = static_cast<float>(least + d) +
                        static_cast<float>(best[-apart] - best[apart]) / (static_cast<float>(2 * rise) + 0.5F);
        }
    }

    const Image<float>* left_;
    const Image<float>* right_;
    ByteCosts costs_;
    int width_;
    int least_;
    int depth_;
    int blocks_;
    std::ptrdiff_t stride_;
    /// A padded row that is 255 in the image.
    ByteBuffer seen_;
    /// The sums of three paths, by row, block and disparity.
    ByteBuffer sums_;
};

}  // namespace detail

/// The images have one size and about one gain, and the range holds fewer than 4000 disparities.
template <Executor Exec = Serial>
[[nodiscard]] DisparityMap search_disparities(const Image<float>& left, const Image<float>& right, DisparityRange range,
                                              const SemiGlobalOptions& options = {}, const Exec& executor = Exec()) {
    return detail::SemiGlobalSearch(left, right, range, options).winners(executor);
}

}  // namespace perfcap
