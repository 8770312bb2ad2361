// SIFT features (Lowe): the extrema of a difference-of-Gaussians scale space, each with a direction and a descriptor.
#pragma once

#include <optional>
#include <perfcap/image/resample.hpp>
#include <perfcap/match/sift_descriptor.hpp>

namespace perfcap {

struct SiftOptions {
    /// Scales for each octave, and the blur of an octave's first.
    int layers = 3;
    float sigma = 1.6F;
    /// The least difference of Gaussians at a keypoint, in grey levels.
    float least_contrast = 3.2F;
    /// A keypoint whose curvatures differ by more than this factor lies on an edge.
    float edge_ratio = 10;
    /// Each direction with this share of the best one's votes makes a keypoint.
    float direction_share = 0.8F;
};

struct Keypoint {
    Vector2f pixel = Vector2f::Zero();
    /// Its sigma in pixels, and its direction in radians from x towards y.
    float scale = 0;
    float angle = 0;
};

struct Features {
    std::vector<Keypoint> keypoints;
    std::vector<Descriptor> descriptors;

    void append(const Features& more) {
        keypoints.insert(keypoints.end(), more.keypoints.begin(), more.keypoints.end());
        descriptors.insert(descriptors.end(), more.descriptors.begin(), more.descriptors.end());
    }
};

namespace detail {

/// One octave of the scale space. Differences are taken as they are needed, which costs less than storing them.
class Octave {
public:
    static constexpr int border = 5;

    template <Executor Exec>
    Octave(Image<float> first, const SiftOptions& options, const Exec& executor) : options_(options) {
        blurred_.reserve(options.layers + 3);
        blurred_.push_back(std::move(first));
        for (float layer = 0; count_of(blurred_) < options.layers + 3; ++layer) {
            const float extra = std::sqrt(sigma(layer + 1) * sigma(layer + 1) - sigma(layer) * sigma(layer));
            blurred_.push_back(gaussian_blur(blurred_.back(), extra, executor));
        }
    }

    [[nodiscard]] Image<float> next_first() const { return convolve(blurred_[options_.layers], std::array{1.F}, 2); }

    /// Adds the features found in one row, in this octave's pixels.
    void search_row(int y, Features& found) const {
        const int end = blurred_[0].width() - border;
        for (int layer = 1; layer <= options_.layers; ++layer) {
            for (int x = border; x < end; x += float_lanes) {
                std::array<float, float_lanes> extreme;
                if (!find_extrema(x, y, layer, extreme)) continue;
                for (int lane = 0; lane < std::min(float_lanes, end - x); ++lane) {
                    if (extreme[lane] == 0) continue;
                    if (const auto place = locate({x + lane, y, layer})) add_keypoints(*place, found);
                }
            }
        }
    }

private:
    [[nodiscard]] float sigma(float layer) const {
        return options_.sigma * std::exp2(layer / static_cast<float>(options_.layers));
    }

    [[nodiscard]] bool find_extrema(int x, int y, int layer, std::array<float, float_lanes>& extreme) const {
        const auto difference = [&](int dx, int dy, int up) {
            return load(&blurred_[layer + up + 1](x + dx, y + dy)) - load(&blurred_[layer + up](x + dx, y + dy));
        };
        const Floats centre = difference(0, 0, 0);
        auto alive = xsimd::abs(centre) > Floats(0.8F * options_.least_contrast);
        Floats low = centre;
        Floats high = centre;
        for (const int up : {0, -1, 1}) {
            if (!xsimd::any(alive)) return false;
            for (int dy = -1; dy <= 1; ++dy) {
                const std::array<Floats, 3> row{difference(-1, dy, up), difference(0, dy, up), difference(1, dy, up)};
                low = xsimd::min(xsimd::min(low, row[0]), xsimd::min(row[1], row[2]));
                high = xsimd::max(xsimd::max(high, row[0]), xsimd::max(row[1], row[2]));
            }
            alive = alive & (centre == xsimd::select(centre > Floats(0), high, low));
        }
        xsimd::select(alive, Floats(1), Floats(0)).store_unaligned(extreme.data());
        return true;
    }

    /// The peak of the quadratic through a sample's neighbours, as x, y and layer; empty if it is weak or an edge.
    [[nodiscard]] std::optional<Vector3f> locate(Eigen::Vector3i at) const {
        using Eigen::Vector3i;
        const Eigen::AlignedBox3i allowed(
            Vector3i(border, border, 1),
            Vector3i(blurred_[0].width() - border, blurred_[0].height() - border, options_.layers));
        const auto value = [&](const Vector3i& p) {
            return blurred_[p.z() + 1](p.x(), p.y()) - blurred_[p.z()](p.x(), p.y());
        };
        for (int attempt = 0; attempt < 5 && allowed.contains(at); ++attempt) {
            Vector3d gradient;
            Matrix3d hessian;
            for (int k = 0; k < 3; ++k) {
                const Vector3i a = Vector3i::Unit(k);
                const Vector3i b = Vector3i::Unit((k + 1) % 3);
                gradient[k] = (value(at + a) - value(at - a)) / 2;
                hessian(k, k) = value(at + a) + value(at - a) - 2 * value(at);
                hessian(k, (k + 1) % 3) = hessian((k + 1) % 3, k) =
                    (value(at + a + b) - value(at + a - b) - value(at - a + b) + value(at - a - b)) / 4;
            }
            const Vector3d offset = -(hessian.inverse() * gradient);
            if (!(offset.norm() < 10)) break;
            if (offset.cwiseAbs().maxCoeff() > 0.6) {
                at += offset.array().round().cast<int>().matrix();
                continue;
            }
            const double trace = hessian(0, 0) + hessian(1, 1);
            const double determinant = hessian(0, 0) * hessian(1, 1) - hessian(0, 1) * hessian(0, 1);
            const double ratio = options_.edge_ratio;
            if (std::abs(value(at) + gradient.dot(offset) / 2) < options_.least_contrast ||
                trace * trace * ratio >= (ratio + 1) * (ratio + 1) * determinant)
                break;
            return at.cast<float>() + offset.cast<float>();
        }
        return std::nullopt;
    }

    void add_keypoints(const Vector3f& place, Features& found) const {
        const ImageView<float> image = blurred_[std::lround(place.z())].view();
        const Vector2f pixel = place.head<2>();
        const float scale = sigma(place.z());
        for (const float angle : dominant_directions(image, pixel, scale, options_.direction_share)) {
            found.keypoints.push_back({pixel, scale, angle});
            found.descriptors.push_back(describe(image, pixel, scale, angle));
        }
    }

    SiftOptions options_;
    std::vector<Image<float>> blurred_;
};

}  // namespace detail

/// `image` has grey levels from 0 to 255. It is doubled first, which finds four times the features.
template <Executor Exec = Serial>
[[nodiscard]] Features sift(const Image<float>& image, const SiftOptions& options = {}, const Exec& executor = Exec()) {
    constexpr int border = detail::Octave::border;
    constexpr int band = 32;
    Features features;
    if (image.empty()) return features;
    // The camera's own blur is taken as half a pixel.
    Image<float> first = gaussian_blur(resized(image, 2 * image.width(), 2 * image.height()),
                                       std::sqrt(std::max(options.sigma * options.sigma - 1, 0.01F)), executor);
    for (float step = 0.5F; std::min(first.width(), first.height()) > 3 * border; step *= 2) {
        const int rows = first.height() - 2 * border;
        const detail::Octave octave(std::move(first), options, executor);
        std::vector<Features> bands((rows + band - 1) / band);
        executor.for_each(count_of(bands), [&](int b) {
            for (int y = b * band; y < std::min((b + 1) * band, rows); ++y) octave.search_row(border + y, bands[b]);
        });
        for (Features& found : bands) {
            for (Keypoint& keypoint : found.keypoints)
                keypoint = {step * keypoint.pixel.array() - 0.25F, step * keypoint.scale, keypoint.angle};
            features.append(found);
        }
        first = octave.next_first();
    }
    return features;
}

}  // namespace perfcap
