// The directions and the descriptor of a SIFT keypoint (Lowe), from histograms of the gradients around it.
#pragma once

#include <perfcap/core/simd.hpp>
#include <perfcap/image/window.hpp>
#include <vector>

namespace perfcap {

/// 4 x 4 cells of 8 directions. It is of unit length, and holds the square roots of the histogram's shares
/// (RootSIFT), which makes the Euclidean distance less sensitive to a few large bins.
using Descriptor = std::array<float, 128>;

namespace detail {

/// The gradients on a grid turned by `angle` around a point. The grid's spacing follows the keypoint's scale, so
/// every keypoint costs the same and all that follows is a dense loop.
template <int Side>
struct GradientPatch {
    static constexpr int stride = Side + 2;
    static constexpr int size = Side * stride + 2 * float_lanes;

    /// Indexed by y * stride + x. The direction is in turns, from 0 to 1.
    std::array<float, size> magnitude;
    std::array<float, size> direction;

    GradientPatch(ImageView<float> image, const Vector2f& centre, float spacing, float angle) {
        const Vector2f across = spacing * Vector2f(std::cos(angle), std::sin(angle));
        const Vector2f down(-across.y(), across.x());
        const Vector2f corner = centre - (stride - 1) / 2.F * (across + down);
        std::array<float, size + 2 * stride + 2> values{};
        for (int y = 0; y < stride; ++y) {
            sample_line(image, corner + static_cast<float>(y) * down, across, &values[y * stride]);
        }
        for (int i = 0; i < Side * stride; i += float_lanes) {
            const float* middle = &values[i + stride + 1];
            const Floats dx = load(middle + 1) - load(middle - 1);
            const Floats dy = load(middle + stride) - load(middle - stride);
            xsimd::sqrt(dx * dx + dy * dy).store_unaligned(&magnitude[i]);
            turns(dx, dy).store_unaligned(&direction[i]);
        }
    }

private:
    static void sample_line(ImageView<float> image, const Vector2f& start, const Vector2f& step, float* values) {
        const Eigen::AlignedBox2f inner(Vector2f::Zero(), position(image.width - 2, image.height - 2));
        if (!inner.contains(start) || !inner.contains(start + stride * step)) {
            for (int k = 0; k < stride; ++k) values[k] = sample(image, start + static_cast<float>(k) * step);
            return;
        }
        const auto row = static_cast<int>(image.stride / std::ptrdiff_t{sizeof(float)});
        std::array<int, stride> index;
        std::array<std::array<float, stride>, 2> part;
        for (int k = 0; k < stride; ++k) {
            const float x = start.x() + static_cast<float>(k) * step.x();
            const float y = start.y() + static_cast<float>(k) * step.y();
            index[k] = static_cast<int>(y) * row + static_cast<int>(x);
            part[0][k] = x - static_cast<float>(static_cast<int>(x));
            part[1][k] = y - static_cast<float>(static_cast<int>(y));
        }
        for (int k = 0; k < stride; ++k) {
            const float* at = image.data + index[k];
            const float left = at[0] + part[1][k] * (at[row] - at[0]);
            values[k] = left + part[0][k] * (at[1] + part[1][k] * (at[row + 1] - at[1]) - left);
        }
    }

    /// atan2 to a quarter of a degree.
    [[nodiscard]] static Floats turns(const Floats& dx, const Floats& dy) {
        const Floats x = xsimd::abs(dx);
        const Floats y = xsimd::abs(dy);
        const Floats ratio = xsimd::min(x, y) / (xsimd::max(x, y) + 1e-12F);
        Floats turn = ratio * (0.125F + 0.04345F * (1.F - ratio));
        turn = xsimd::select(y > x, 0.25F - turn, turn);
        turn = xsimd::select(dx < Floats(0), 0.5F - turn, turn);
        return xsimd::select(dy < Floats(0), 1.F - turn, turn);
    }
};

/// A Gaussian over the samples of a patch's side; `sigma` is in samples.
template <int Side>
[[nodiscard]] std::array<float, Side> bell(float sigma) {
    std::array<float, Side> weights{};
    for (int i = 0; i < Side; ++i) {
        const float x = (static_cast<float>(i) - (Side - 1) / 2.F) / sigma;
        weights[i] = std::exp(-x * x / 2);
    }
    return weights;
}

/// The angles, in radians, of the gradient histogram's peaks that reach `least_share` of the highest.
[[nodiscard]] inline std::vector<float> dominant_directions(ImageView<float> image, const Vector2f& centre, float sigma,
                                                            float least_share) {
    constexpr int side = 14;
    constexpr int bins = 36;
    constexpr float spacing = 0.6F;
    const GradientPatch<side> patch(image, centre, spacing * sigma, 0);
    const auto window = bell<side>(1.5F / spacing);
    std::array<float, bins> votes{};
    for (int y = 0; y < side; ++y) {
        for (int x = 0, i = y * patch.stride; x < side; ++x, ++i) {
            const float bin = patch.direction[i] * bins;
            const float vote = window[x] * window[y] * patch.magnitude[i];
            const float upper = vote * (bin - std::floor(bin));
            votes[static_cast<int>(bin) % bins] += vote - upper;
            votes[(static_cast<int>(bin) + 1) % bins] += upper;
        }
    }
    const auto vote = [&](int bin) { return votes[(bin + bins) % bins]; };
    for (int pass = 0; pass < 3; ++pass) {
        std::array<float, bins> smooth{};
        for (int bin = 0; bin < bins; ++bin) smooth[bin] = vote(bin - 1) + 2 * vote(bin) + vote(bin + 1);
        votes = smooth;
    }
    const float least = least_share * std::ranges::max(votes);
    std::vector<float> angles;
    for (int bin = 0; bin < bins; ++bin) {
        if (vote(bin) < least || vote(bin) <= vote(bin - 1) || vote(bin) <= vote(bin + 1)) continue;
        const float offset = (vote(bin - 1) - vote(bin + 1)) / (2 * (vote(bin - 1) - 2 * vote(bin) + vote(bin + 1)));
        angles.push_back((static_cast<float>(bin) + offset) * static_cast<float>(2 * pi / bins));
    }
    return angles;
}

[[nodiscard]] inline Descriptor describe(ImageView<float> image, const Vector2f& centre, float sigma, float angle) {
    // A cell is three sigma and four samples wide, and takes votes from half a cell around it.
    constexpr int per_cell = 4;
    constexpr int side = 5 * per_cell;
    using Bins = Eigen::Array<float, 8, 1>;
    const GradientPatch<side> patch(image, centre, 3 * sigma / per_cell, angle);
    const auto window = bell<side>(2 * per_cell);
    const auto spread = [&](int at, const Bins& votes, Bins* cells, int step) {
        const int cell = at / per_cell;
        const float upper = (static_cast<float>(at % per_cell) + 0.5F) / per_cell;
        if (cell > 0) cells[(cell - 1) * step] += window[at] * (1 - upper) * votes;
        if (cell < 4) cells[cell * step] += window[at] * upper * votes;
    };
    const Bins centres(0, 1, 2, 3, 4, 5, 6, 7);
    std::array<Bins, 16> cells;
    cells.fill(Bins::Zero());
    for (int y = 0; y < side; ++y) {
        std::array<Bins, 4> row;
        row.fill(Bins::Zero());
        for (int x = 0, i = y * patch.stride; x < side; ++x, ++i) {
            const Bins away = (centres - 8 * patch.direction[i]).abs();
            spread(x, patch.magnitude[i] * (1 - away.min(8 - away)).max(0), row.data(), 1);
        }
        for (int x = 0; x < 4; ++x) spread(y, row[x], &cells[x], 4);
    }
    // Clipping keeps a few strong edges, which change with the light, from ruling the distance.
    float squares = 0;
    for (const Bins& cell : cells) squares += cell.square().sum();
    float total = 1e-20F;
    for (Bins& cell : cells) total += (cell = cell.min(0.2F * std::sqrt(squares))).sum();
    Descriptor descriptor;
    for (std::size_t i = 0; i < cells.size(); ++i) Bins::Map(&descriptor[8 * i]) = (cells[i] / total).sqrt();
    return descriptor;
}

}  // namespace detail

}  // namespace perfcap
