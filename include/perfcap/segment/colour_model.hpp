// How common each colour is on one thing, learned from samples.
#pragma once

#include <perfcap/core/archive.hpp>
#include <perfcap/image/colour.hpp>
#include <vector>

namespace perfcap {

class ColourModel {
public:
    /// Spreads the sample over the eight bins around it.
    void add(Rgb colour, float weight = 1) {
        if (counts_.empty()) counts_.resize(std::size_t{levels} * levels * levels);
        const Eigen::Array3f at = place(colour);
        const Eigen::Array3i low = at.cast<int>();
        const Eigen::Array3f part = at - low.cast<float>();
        for (int corner = 0; corner < 8; ++corner) {
            const Eigen::Array3i side(corner % 2, corner / 2 % 2, corner / 4);
            counts_[index(low + side)] += weight * (side == 1).select(part, 1 - part).prod();
        }
        total_ += weight;
        // Old samples fade, long before a float would stop counting.
        if (total_ < 1e6F) return;
        total_ /= 2;
        for (float& count : counts_) count /= 2;
    }

    /// The bin of a colour, for `share`.
    [[nodiscard]] static int bin(Rgb colour) { return index((place(colour) + 0.5F).cast<int>()); }

    /// The share of the samples in a bin. A model with few samples leans to `fallback`.
    [[nodiscard]] float share(int bin, float fallback = 0) const {
        constexpr float few = 30;
        return ((counts_.empty() ? 0 : counts_[bin]) + few * fallback) / (total_ + few);
    }

    /// The distance between two colours, in bins: brightness, and the two tints.
    [[nodiscard]] static Eigen::Array3f gap(Rgb from, Rgb to) { return place(to) - place(from); }

    void archive(Archive& archive) { archive(counts_, total_); }

private:
    static constexpr int levels = 24;

    /// Brightness by its root and tints as shares of it, since shading changes a tint little.
    [[nodiscard]] static Eigen::Array3f place(Rgb colour) {
        const Vector3f rgb = to_vector(colour);
        const float sum = rgb.sum() + 45;
        const Eigen::Array3f at(0.8F * std::sqrt(sum) - 5, 11.5F + 48 * (rgb.x() - rgb.y()) / sum,
                                11.5F + 48 * (rgb.y() - rgb.z()) / sum);
        return at.max(0).min(levels - 1.001F);
    }

    [[nodiscard]] static int index(const Eigen::Array3i& at) { return (at.x() * levels + at.y()) * levels + at.z(); }

    std::vector<float> counts_;
    float total_ = 0;
};

}  // namespace perfcap
