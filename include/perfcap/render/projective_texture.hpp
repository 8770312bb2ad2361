// Projective texturing (Theobalt et al., section 7). The camera images are cast onto the mesh and blended by
// visibility and viewing angle. The texture then stays with the surface when the mesh moves.
#pragma once

#include <perfcap/render/texture_layer.hpp>

namespace perfcap {

namespace detail {

/// Each step is its own short loop over a few hundred cells. One long loop, in which every read waits for the one
/// before, is much slower.
template <Pixel T>
class TextureBlend {
public:
    TextureBlend(const Rasteriser& drawn, std::span<const TextureLayer> layers, Image<T> Cutout::* channels)
        : drawn_(&drawn), layers_(layers), channels_(channels) {}

    template <std::invocable<int, int, Blend<T>> Paint>
    void render(const Paint& paint) {
        int count = 0;
        const auto flush = [&] {
            blend(count);
            for (int i = 0; i < count; ++i) {
                if (totals_[i] > 0) paint(xs_[i], ys_[i], sums_[i] / totals_[i]);
            }
            count = 0;
        };
        drawn_->for_each_covered([&](int x, int y, int /*id*/) {
            xs_[count] = x;
            ys_[count] = y;
            if (++count == chunk) flush();
        });
        flush();
    }

private:
    static constexpr int chunk = 256;
    using Ints = std::array<int, chunk>;
    using Values = std::array<float, chunk>;

    [[gnu::flatten, gnu::noinline]] void blend(int count) {
        for (int i = 0; i < count; ++i) {
            corners_[i] = drawn_->triangle(xs_[i], ys_[i]);
            mixes_[i] = drawn_->barycentric(xs_[i], ys_[i]);
        }
        sums_.fill(blendable(T{}));
        totals_.fill(0);
        for (const TextureLayer& layer : layers_) {
            if (layer.image.mask.empty()) continue;
            const int shown = place_in(layer, count);
            find_pixels(layer.image.mask.width(), layer.image.mask.height(), shown);
            add_samples(layer.image, shown);
        }
    }

    /// Lists the cells whose triangles the layer shows, with their places and weights in it. Returns how many.
    [[nodiscard]] int place_in(const TextureLayer& layer, int count) {
        const float* weights = layer.weights.data();
        const Vector2f* cells = layer.cells.data();
        int shown = 0;
        for (int i = 0; i < count; ++i) {
            const auto [a, b, c] = corners_[i];
            chosen_[shown] = i;
            shown += std::min(std::min(weights[a], weights[b]), weights[c]) > 0 ? 1 : 0;
        }
        for (int k = 0; k < shown; ++k) {
            const auto [a, b, c] = corners_[chosen_[k]];
            const Vector3f mix = mixes_[chosen_[k]];
            across_[k] = mix[0] * cells[a].x() + mix[1] * cells[b].x() + mix[2] * cells[c].x();
            down_[k] = mix[0] * cells[a].y() + mix[1] * cells[b].y() + mix[2] * cells[c].y();
            weights_[k] = mix[0] * weights[a] + mix[1] * weights[b] + mix[2] * weights[c];
        }
        return shown;
    }

    /// Splits the places into pixels and fractions, as `sample` does. Places off the image lose their weight.
    void find_pixels(int width, int height, int shown) {
        const auto last_x = static_cast<float>(width - 1);
        const auto last_y = static_cast<float>(height - 1);
        for (int k = 0; k < shown; ++k) {
            const float x = std::min(std::max(0.F, across_[k]), last_x);
            const float y = std::min(std::max(0.F, down_[k]), last_y);
            const float off = std::max(std::abs(x - across_[k]), std::abs(y - down_[k]));
            const int left = static_cast<int>(x);
            const int top = static_cast<int>(y);
            weights_[k] = off < 0.5F ? weights_[k] : 0;
            across_[k] = x - static_cast<float>(left);
            down_[k] = y - static_cast<float>(top);
            pixels_[k] = top * width + left;
            rights_[k] = left + 1 < width ? 1 : 0;
            belows_[k] = top + 1 < height ? width : 0;
            nearest_[k] = pixels_[k] + (across_[k] > 0.5F ? 1 : 0) + (down_[k] > 0.5F ? width : 0);
        }
    }

    void add_samples(const Cutout& image, int shown) {
        const T* pixels = (image.*channels_).row(0);
        const std::uint8_t* mask = image.mask.row(0);
        for (int k = 0; k < shown; ++k) {
            const auto in_row = [&](const T* left) -> Blend<T> {
                return blendable(*left) + across_[k] * (blendable(left[rights_[k]]) - blendable(*left));
            };
            const Blend<T> upper = in_row(pixels + pixels_[k]);
            const float weight = mask[nearest_[k]] != 0 ? weights_[k] : 0;
            sums_[chosen_[k]] += weight * (upper + down_[k] * (in_row(pixels + pixels_[k] + belows_[k]) - upper));
            totals_[chosen_[k]] += weight;
        }
    }

    const Rasteriser* drawn_;
    std::span<const TextureLayer> layers_;
    Image<T> Cutout::* channels_;

    /// For each cell.
    Ints xs_{}, ys_{};
    std::array<Triangle, chunk> corners_{};
    std::array<Vector3f, chunk> mixes_;
    std::array<Blend<T>, chunk> sums_;
    Values totals_{};
    /// For each that one layer shows.
    Ints chosen_{}, pixels_{}, rights_{}, belows_{}, nearest_{};
    Values across_{}, down_{}, weights_{};
};

}  // namespace detail

/// Calls `paint(x, y, blend)` for each cell that the mesh covers and some layer can colour.
/// `channels` is `&Cutout::colour` or `&Cutout::grey`.
template <Pixel T, std::invocable<int, int, Blend<T>> Paint>
void render_textured(const Rasteriser& drawn, std::span<const TextureLayer> layers, Image<T> Cutout::* channels,
                     const Paint& paint) {
    detail::TextureBlend<T>(drawn, layers, channels).render(paint);
}

}  // namespace perfcap
