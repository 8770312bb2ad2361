// Local colour models: how often each of a few labels occurs on the subject and on the room, around each place.
#pragma once

#include <numeric>
#include <perfcap/core/simd.hpp>
#include <perfcap/image/filter.hpp>
#include <perfcap/image/window.hpp>

namespace perfcap::detail {

/// A few colours that stand for all those of a picture, found by k-means.
class Palette {
public:
    static constexpr int size = 48;

    /// `samples` is not empty.
    explicit Palette(std::span<const Rgb> samples) {
        constexpr int rounds = 3;
        for (int i = 0; i < size; ++i) set(i, place(samples[(2 * i + 1) * samples.size() / (2 * size)]));
        for (int round = 0; round < rounds; ++round) {
            std::array<Eigen::Vector4f, size> sums;
            sums.fill(Eigen::Vector4f::Zero());
            for (const Rgb colour : samples) sums[nearest(colour)] += place(colour).homogeneous();
            for (int i = 0; i < size; ++i) {
                if (sums[i].w() > 0) set(i, sums[i].hnormalized());
            }
        }
    }

    [[nodiscard, gnu::flatten]] int nearest(Rgb colour) const {
        const Vector3f at = place(colour);
        // Distances are not negative, so their bits order them, and the lowest bits can hold the index.
        std::uint32_t best = std::numeric_limits<std::uint32_t>::max();
        for (std::uint32_t i = 0; i < size; ++i) {
            const std::array gap{centres_[0][i] - at[0], centres_[1][i] - at[1], centres_[2][i] - at[2]};
            const float squared = gap[0] * gap[0] + gap[1] * gap[1] + gap[2] * gap[2];
            best = std::min(best, (std::bit_cast<std::uint32_t>(squared) & ~63U) | i);
        }
        return static_cast<int>(best & 63U);
    }

private:
    /// Roots, since the eye and the camera's noise both allow finer steps in the dark; and tints count more than
    /// brightness, which shading changes.
    [[nodiscard]] static Vector3f place(Rgb colour) {
        const auto root = [](std::uint8_t level) { return std::sqrt(static_cast<float>(level) + 4); };
        const Vector3f rgb(root(colour.r), root(colour.g), root(colour.b));
        return {0.33F * (rgb.x() + rgb.y() + rgb.z()), 1.5F * (rgb.x() - rgb.y()), 1.5F * (rgb.y() - rgb.z())};
    }

    void set(int index, const Vector3f& centre) {
        for (int k = 0; k < 3; ++k) centres_[k][index] = centre[k];
    }

    std::array<std::array<float, size>, 3> centres_{};
};

/// Counts of labels in tiles over a grid of cells.
class LocalHistogram {
public:
    LocalHistogram(int width, int height, int tile, int labels)
        : tile_(tile), counts_(labels, Image<float>(width / tile + 1, height / tile + 1)) {}

    void add(int x, int y, int label, float weight) { counts_[label](x / tile_, y / tile_) += weight; }

    /// For each label, its share of the samples around each tile. Where they are few, it leans to the share among all,
    /// as if by `borrowed` more samples to a tile; and no share is under `floor`.
    [[nodiscard]] std::vector<Image<float>> shares(float borrowed, float floor) const {
        constexpr std::array taps{0.1F, 0.25F, 0.3F, 0.25F, 0.1F};
        std::vector<Image<float>> local;
        std::vector<float> sums;
        Image<float> total(counts_[0].width(), counts_[0].height());
        for (const Image<float>& counts : counts_) {
            local.push_back(convolve(counts, taps));
            sums.push_back(std::reduce(counts.pixels().begin(), counts.pixels().end(), 1e-3F));
            std::ranges::transform(total.pixels(), local.back().pixels(), total.pixels().begin(), std::plus());
        }
        const float all = std::reduce(sums.begin(), sums.end());
        for (std::size_t label = 0; label < local.size(); ++label) {
            std::ranges::transform(local[label].pixels(), total.pixels(), local[label].pixels().begin(),
                                   [&](float count, float here) {
                                       return floor + (count + borrowed * sums[label] / all) / (here + borrowed);
                                   });
        }
        return local;
    }

    /// Where a cell lies among the tiles.
    [[nodiscard]] Vector2f place(int x, int y) const { return Window{.step = tile_}.to_cell(position(x, y)); }

private:
    int tile_;
    std::vector<Image<float>> counts_;
};

/// Tells subject from room by a label, such as a colour's, as the two are labelled nearby.
class LocalOdds {
public:
    LocalOdds(int width, int height, int tile, int labels)
        : subject_(width, height, tile, labels), room_(subject_), borrowed_(0.04F * static_cast<float>(tile * tile)) {}

    void add(int x, int y, int label, bool on_subject, float weight = 1) {
        (on_subject ? subject_ : room_).add(x, y, label, weight);
    }

    /// Call it once, after the samples have been added. No label is taken to be rarer than `floor`.
    void settle(float floor) {
        odds_ = subject_.shares(borrowed_, floor);
        const std::vector<Image<float>> room = room_.shares(borrowed_, floor);
        for (std::size_t label = 0; label < odds_.size(); ++label) {
            std::ranges::transform(odds_[label].pixels(), room[label].pixels(), odds_[label].pixels().begin(),
                                   [](float on_subject, float on_room) { return std::log(on_subject / on_room); });
        }
    }

    /// The log odds for the subject.
    [[nodiscard]] float odds(int x, int y, int label) const {
        return sample(odds_[label].view(), subject_.place(x, y));
    }

private:
    LocalHistogram subject_;
    LocalHistogram room_;
    float borrowed_;
    std::vector<Image<float>> odds_;
};

}  // namespace perfcap::detail
