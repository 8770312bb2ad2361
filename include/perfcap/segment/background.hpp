// Background subtraction from per-pixel colour statistics, with shadows told by their hue
// (Theobalt et al., section 4). A shadow is darker than the background but points the same way in colour space.
#pragma once

#include <perfcap/image/filter.hpp>
#include <perfcap/image/regions.hpp>
#include <perfcap/image/window.hpp>

namespace perfcap {

/// What a camera sees with nobody there.
struct Background {
    Image<Rgb> mean;
    /// The standard deviation over time, in grey levels.
    Image<float> deviation;
};

/// Learns the background from pictures of the empty scene, all of one size.
class BackgroundLearner {
public:
    void add(ImageView<Rgb> plate) {
        if (count_++ == 0) sums_.assign(plate.width, plate.height, {});
        for (int y = 0; y < plate.height; ++y) {
            for (int x = 0; x < plate.width; ++x) {
                const Vector3f colour = to_vector(plate(x, y));
                Eigen::Vector4f::Map(sums_(x, y).data()) +=
                    Eigen::Vector4f(colour.x(), colour.y(), colour.z(), colour.squaredNorm());
            }
        }
    }

    [[nodiscard]] Background background() const {
        Background result{{sums_.width(), sums_.height()}, {sums_.width(), sums_.height()}};
        for (std::size_t i = 0; i < sums_.pixels().size(); ++i) {
            const Eigen::Vector4f mean = Eigen::Vector4f::Map(sums_.pixels()[i].data()) / static_cast<float>(count_);
            result.mean.pixels()[i] = to_rgb(mean.head<3>());
            result.deviation.pixels()[i] = std::sqrt(std::max(mean.w() - mean.head<3>().squaredNorm(), 0.F) / 3);
        }
        return result;
    }

private:
    Image<std::array<float, 4>> sums_;
    int count_ = 0;
};

struct SegmentationOptions {
    /// The least change, in grey levels, of brightness and of colour at equal brightness that means the subject.
    float brightness_change = 9;
    float colour_change = 5;
    /// Dark backgrounds are quieter, and hide dark hair and shoes: below this level both fall, to a third at black.
    float dim_level = 90;
    /// Both grow by this many of the pixel's standard deviations,
    float deviations = 2;
    /// and by this share of the background's local contrast, which compression and shake turn into change.
    float edge_tolerance = 0.25F;
    /// Compression smears a strong change over its surroundings, so a change under this share of the mean nearby is
    /// none.
    float halo_tolerance = 0.5F;
    /// A shadow keeps at least this share of the brightness, and turns the colour by at most this angle.
    float darkest_shadow = 0.55F;
    float shadow_hue_degrees = 1.5F;
    /// A shadow is smooth: it varies by fewer grey levels than this between neighbours.
    float shadow_roughness = 6;
    /// Regions smaller than this share of the largest are dropped, and holes smaller than this share are filled.
    double speck_share = 0.01;
    double hole_share = 0.003;
};

class Segmenter {
public:
    explicit Segmenter(Background background, const SegmentationOptions& options = {})
        : options_(options), plate_(std::move(background.mean)), slack_(box_blur(background.deviation, 1)) {
        const Image<float> grey = luminance(plate_.view());
        Image<float> contrast = box_blur(grey, 2);
        for (std::size_t i = 0; i < grey.pixels().size(); ++i)
            contrast.pixels()[i] = std::abs(contrast.pixels()[i] - grey.pixels()[i]);
        contrast = box_blur(contrast, 2);
        for (std::size_t i = 0; i < grey.pixels().size(); ++i) {
            slack_.pixels()[i] =
                options.deviations * slack_.pixels()[i] + options.edge_tolerance * contrast.pixels()[i];
        }
    }

    [[nodiscard]] const Image<Rgb>& plate() const { return plate_; }

    /// `image` has the background's size.
    void segment(ImageView<Rgb> image, Mask& mask) const {
        mask.assign(image.width, image.height, 0);
        const Window window = changed_window(image);
        if (window.empty()) return;
        const Changes changes = measure(image, window);
        const Image<float> votes = box_blur(changes.evidence, 2);
        Mask part(window.width, window.height);
        std::ranges::transform(votes.pixels(), part.pixels().begin(),
                               [](float vote) -> std::uint8_t { return vote > 1 ? 255 : 0; });
        const int area = remove_specks(part, options_.speck_share);
        fill_holes(part, changes.size, area);
        trim_fringe(part, changes.size);
        for (int y = 0; y < window.height; ++y) std::copy_n(part.row(y), window.width, &mask(window.x, window.y + y));
    }

private:
    static constexpr int halo_radius = 5;

    struct Change {
        float brightness;
        float colour;
        /// The background's brightness.
        float level;
    };

    struct Changes {
        /// Above 1 speaks for the subject. It stops at 2, so that a strong edge does not spread when smoothed.
        Image<float> evidence;
        /// The change in grey levels.
        Image<float> size;
    };

    /// Splits the difference into a part along the background's colour and the rest.
    [[nodiscard]] static Change change(Rgb seen, Rgb plate) {
        const Vector3f difference = to_vector(seen) - to_vector(plate);
        // Near black a colour has no direction, so it leans to grey.
        const Vector3f axis = to_vector(plate).array() + 4;
        const float length = std::sqrt(axis.squaredNorm());
        const float along = difference.dot(axis) / length;
        return {along / std::numbers::sqrt3_v<float>,
                std::sqrt(std::max(difference.squaredNorm() - along * along, 0.F)),
                length / std::numbers::sqrt3_v<float>};
    }

    [[nodiscard]] float evidence(const Change& change, float slack, float roughness) const {
        const float shade = std::min(std::max(-change.brightness, 0.F), (1 - options_.darkest_shadow) * change.level);
        const float turn = static_cast<float>(radians(options_.shadow_hue_degrees)) * std::numbers::sqrt3_v<float> *
                           std::min(3 * shade, change.level);
        const float quiet = std::min((1 + 2 * change.level / options_.dim_level) / 3, 1.F);
        const float noticeable = quiet * options_.brightness_change + slack;
        const float rough_shade = std::min(shade / noticeable, roughness / (quiet * options_.shadow_roughness + slack));
        const float brightness = std::max(std::abs(change.brightness + shade) / noticeable, rough_shade);
        const float colour = change.colour / std::max(quiet * options_.colour_change + slack, turn);
        return std::min(brightness * brightness + colour * colour, 2.F);
    }

    /// A first look at a sparse grid finds the part of the image that is worth the full test.
    [[nodiscard]] Window changed_window(ImageView<Rgb> image) const {
        const int step = std::max(1, std::min(image.width, image.height) / 200);
        Image<float> votes(image.width / step, image.height / step);
        for (int y = 0; y < votes.height(); ++y) {
            for (int x = 0; x < votes.width(); ++x) {
                votes(x, y) = evidence(change(image(x * step, y * step), plate_(x * step, y * step)),
                                       slack_(x * step, y * step), 0);
            }
        }
        votes = box_blur(votes, 1);
        Mask found(votes.width(), votes.height());
        std::ranges::transform(votes.pixels(), found.pixels().begin(),
                               [](float vote) -> std::uint8_t { return vote > 1.1F ? 255 : 0; });
        remove_specks(found, options_.speck_share);
        const Eigen::AlignedBox2f box = padded(bounds(found.view()), 6);
        if (box.isEmpty()) return {};
        const auto scale = static_cast<float>(step);
        return Window::around({box.min() * scale, box.max() * scale}, 1, image.width, image.height);
    }

    [[nodiscard]] Changes measure(ImageView<Rgb> image, const Window& window) const {
        Image<float> brightness(window.width, window.height);
        Image<float> colour(window.width, window.height);
        Image<float> level(window.width, window.height);
        Changes changes{{window.width, window.height}, {window.width, window.height}};
        for (int y = 0; y < window.height; ++y) {
            const Rgb* seen = image.row(window.y + y) + window.x;
            const Rgb* plate = plate_.row(window.y + y) + window.x;
            float* brightness_row = brightness.row(y);
            float* colour_row = colour.row(y);
            float* size = changes.size.row(y);
            float* level_row = level.row(y);
            for (int x = 0; x < window.width; ++x) {
                const Change here = change(seen[x], plate[x]);
                brightness_row[x] = here.brightness;
                colour_row[x] = here.colour;
                level_row[x] = here.level;
                size[x] = std::sqrt(here.brightness * here.brightness + here.colour * here.colour / 3);
            }
        }
        const Image<float> smooth = box_blur(brightness, 2);
        const Image<float> nearby = box_blur(changes.size, halo_radius);
        for (int y = 0; y < window.height; ++y) {
            const float* slack = slack_.row(window.y + y) + window.x;
            const float* brightness_row = brightness.row(y);
            const float* smooth_row = smooth.row(y);
            const float* level_row = level.row(y);
            const float* colour_row = colour.row(y);
            const float* size = changes.size.row(y);
            const float* nearby_row = nearby.row(y);
            float* votes = changes.evidence.row(y);
            for (int x = 0; x < window.width; ++x) {
                const float roughness = std::abs(brightness_row[x] - smooth_row[x]);
                const float above_halo = size[x] / (options_.halo_tolerance * nearby_row[x] + 0.01F);
                votes[x] = std::min(evidence({brightness_row[x], colour_row[x], level_row[x]}, slack[x], roughness),
                                    above_halo * above_halo);
            }
        }
        return changes;
    }

    /// Fills tiny holes, and larger ones that do not look like the background: shadow-coloured clothing.
    void fill_holes(Mask& mask, const Image<float>& size, int subject_area) const {
        for (const Region& hole : find_regions(mask.view(), false)) {
            if (hole.touches_border || hole.area > 10 * options_.hole_share * subject_area) continue;
            int changed = 0;
            for (const PixelRun& run : hole.runs) {
                for (int x = run.begin; x < run.end; ++x)
                    changed += size(x, run.y) > options_.brightness_change ? 1 : 0;
            }
            if (hole.area < options_.hole_share * subject_area / 3 || 2 * changed > hole.area) hole.paint(mask, 255);
        }
    }

    /// Blur and chroma subsampling spread the subject's colour outwards. Its true edge is where the change
    /// has fallen to half of what it is just inside.
    static void trim_fringe(Mask& mask, const Image<float>& size) {
        constexpr int inward = 2;
        const int width = mask.width();
        const std::span<std::uint8_t> inside = mask.pixels();
        const std::span<const float> change = size.pixels();
        std::vector<int> rim;
        const auto is_inner = [&](int i) {
            return i % width >= inward && i % width + inward < width && i / width >= inward &&
                   i / width + inward < mask.height();
        };
        for (int i = width; i + width < count_of(inside); ++i) {
            const int neighbours = inside[i - 1] & inside[i + 1] & inside[i - width] & inside[i + width];
            if (inside[i] > neighbours && is_inner(i)) rim.push_back(i);
        }
        for (int pass = 0; pass < 3; ++pass) {
            std::vector<int> next;
            std::erase_if(rim, [&](int i) {
                const int step =
                    (inside[i + 1] - inside[i - 1]) / 255 + (inside[i + width] - inside[i - width]) / 255 * width;
                const bool fringe = change[i] < 0.5F * std::max(change[i + step], change[i + inward * step]);
                if (fringe && is_inner(i + step)) next.push_back(i + step);
                return !fringe;
            });
            for (const int i : rim) inside[i] = 0;
            rim = std::move(next);
        }
    }

    SegmentationOptions options_;
    Image<Rgb> plate_;
    /// What each pixel adds to the thresholds.
    Image<float> slack_;
};

}  // namespace perfcap
