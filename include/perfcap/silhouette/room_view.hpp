// Silhouettes without an empty plate, for one camera. Around the expected body, each cell is weighed between the
// colours of the nearest body part and those of the room. The room's are what that very cell showed while the body was
// elsewhere, or, if it never was, what is usual around the body.
#pragma once

#include <perfcap/body/body.hpp>
#include <perfcap/image/distance.hpp>
#include <perfcap/image/filter.hpp>
#include <perfcap/image/regions.hpp>
#include <perfcap/render/rasteriser.hpp>
#include <perfcap/segment/colour_model.hpp>

namespace perfcap {

/// Lengths are shares of the body's size.
struct RoomOptions {
    /// How many cells large the body is seen.
    double detail = 330;
    /// The subject is sought this far around the expected body. The log odds for it are `inside_odds` within the body,
    /// and fall by 1 with each `falloff` outside.
    float reach = 0.14F;
    float inside_odds = 1;
    float falloff = 0.035F;
    /// The room is learned from cells this far from the body and the silhouette.
    float clearance = 0.025F;
    /// A cell of the room varies by this many of `ColourModel`'s bins, and a shadow darkens it by this many more.
    float noise = 0.55F;
    float shadow = 1.2F;
    /// No colour alone gives more log odds than this.
    float most_odds = 4;
    /// The camera sees nobody unless the colours within the body give this much on average.
    float least_odds = 0.3F;
    /// The odds rise this many times as fast inside the body as they fall outside, and are blurred by this many cells.
    float inside_steepness = 3;
    float blur = 1.2F;
    /// The subject's colours are learned from cells this far inside the body.
    float inset = 0.006F;
    /// How much the nearest part's own colours count, against those of the whole subject.
    float part_weight = 0.85F;
    /// The most trust in a cell's own colour, if that has been seen, and if it has only been estimated. The first is
    /// halved for a cell with `few_sightings`.
    float seen_trust = 0.97F;
    float guessed_trust = 0.9F;
    float few_sightings = 0.3F;
    /// Regions within `touching` of the body are on it. Smaller regions than these are dropped, on the body and off
    /// it, and smaller holes are filled. They are shares of the body's size squared.
    float touching = 0.01F;
    float least_area_on_body = 3e-4F;
    float least_area_off_body = 3e-3F;
    float least_hole = 1e-3F;
};

namespace detail {

template <CameraModel Model, Skeleton S>
class RoomView {
public:
    /// `guess` is the room as estimated from the footage, ghosts of the subject and all; it may be empty.
    RoomView(const Camera<Model>& camera, ImageView<Rgb> guess, double body_pixels, const RoomOptions& options)
        : camera_(camera),
          options_(options),
          whole_(Window{0, 0, camera.width, camera.height, 1}.coarser(
              std::max(1, static_cast<int>(std::lround(body_pixels / options.detail))))),
          plate_(guess.empty() ? Image<Rgb>(whole_.width, whole_.height) : cut_out(guess, whole_)),
          sightings_(whole_.width, whole_.height),
          guessed_(!guess.empty()) {}

    /// Of the camera's size.
    [[nodiscard]] const Mask& mask() const { return mask_; }

    void segment(ImageView<Rgb> image, const Body<S>& body, std::span<const Vector3f> points) {
        look(image, body, points);
        mask_.assign(camera_.width, camera_.height, 0);
        if (window_.empty()) return;
        Image<float> odds(window_.width, window_.height, -options_.most_odds);
        Vector2f inside = Vector2f::Zero();
        for (int y = 0; y < window_.height; ++y) {
            for (int x = 0; x < window_.width; ++x) {
                const float away = distances_(x, y);
                if (away >= options_.reach) continue;
                const float colour = colour_odds(x, y);
                if (away < 0) inside += Vector2f(colour, 1);
                const float steepness = away < 0 ? options_.inside_steepness : 1;
                odds(x, y) = colour + std::min(-away / options_.falloff * steepness, options_.inside_odds);
            }
        }
        // Expectation alone must not make a silhouette, or the tracker would follow its own ghost.
        if (inside[0] < options_.least_odds * inside[1]) return;
        odds = gaussian_blur(odds, options_.blur);
        Mask found(window_.width, window_.height);
        std::ranges::transform(odds.pixels(), found.pixels().begin(),
                               [](float value) -> std::uint8_t { return value > 0 ? 255 : 0; });
        tidy(found);
        for (int y = 0; y < window_.height * window_.step; ++y) {
            for (int x = 0; x < window_.width * window_.step; ++x)
                mask_(window_.x + x, window_.y + y) = found(x / window_.step, y / window_.step);
        }
    }

    /// `points` are where the body was found. Before the first silhouette, they alone say what is subject.
    void learn(ImageView<Rgb> image, const Body<S>& body, std::span<const Vector3f> points) {
        look(image, body, points);
        if (window_.empty()) return;
        const Mask subject = mask_.empty() ? Mask() : cut_out(mask_.view(), window_);
        const Image<float> from_subject = subject.empty() ? distances_ : signed_distance(subject.view());
        for (int y = 0; y < window_.height; ++y) {
            for (int x = 0; x < window_.width; ++x) {
                const bool sampled = (x + 2 * y) % 3 == 0;
                if (sampled && distances_(x, y) < -options_.inset && from_subject(x, y) < 0) {
                    parts_[joints_(x, y)].add(cells_(x, y));
                    subject_.add(cells_(x, y));
                }
                const bool clear =
                    subject.empty() ? distances_(x, y) > 3 * options_.clearance
                                    : std::min(distances_(x, y), from_subject(x, y) / body_cells_) > options_.clearance;
                if (clear && sampled) room_.add(cells_(x, y));
                if (clear) remember(x, y);
            }
        }
    }

    /// Forgets the subject's colours, which a rough first pose has mixed with the room's.
    void forget_subject() {
        parts_ = {};
        subject_ = {};
    }

    void archive(Archive& archive) { archive(plate_, sightings_, parts_, subject_, room_); }

private:
    /// Cuts out the cells around the body, and finds each one's distance from it and its nearest joint.
    void look(ImageView<Rgb> image, const Body<S>& body, std::span<const Vector3f> points) {
        Rasteriser drawn;
        drawn.draw(camera_, {points, body.mesh.triangles}, whole_.step);
        body_cells_ = static_cast<float>(body.size() * camera_.pixels_per_metre(middle_of(points)) / whole_.step);
        const Window tight = drawn.window();
        window_ = {};
        if (tight.empty() || body_cells_ < 1) return;
        const Eigen::AlignedBox2f box(position(tight.x, tight.y), tight.to_pixel(position(tight.width, tight.height)));
        window_ = Window::around(padded(box, options_.reach * body_cells_ * static_cast<float>(whole_.step)),
                                 whole_.step, camera_.width, camera_.height);
        drawn.draw(camera_, {points, body.mesh.triangles}, window_);
        cells_ = cut_out(image, window_);
        distances_ = signed_distance(drawn.silhouette().view());
        for (float& distance : distances_.pixels()) distance /= body_cells_;
        label_joints(drawn, body);
    }

    /// Breadth first from the cells that the body covers.
    void label_joints(const Rasteriser& drawn, const Body<S>& body) {
        joints_.assign(window_.width, window_.height, -1);
        std::vector<Eigen::Vector2i> front;
        for (int y = 0; y < window_.height; ++y) {
            for (int x = 0; x < window_.width; ++x) {
                if (!drawn.covered(x, y)) continue;
                joints_(x, y) = body.owner(drawn.triangle(x, y)[0]);
                front.emplace_back(x, y);
            }
        }
        for (std::size_t i = 0; i < front.size(); ++i) {
            const Eigen::Vector2i from = front[i];
            for (int k = 0; k < 4; ++k) {
                const Eigen::Vector2i to = from + Eigen::Vector2i::Unit(k / 2) * (2 * (k % 2) - 1);
                if (!window_.contains(to.x(), to.y()) || joints_(to.x(), to.y()) >= 0) continue;
                joints_(to.x(), to.y()) = joints_(from.x(), from.y());
                front.push_back(to);
            }
        }
        if (front.empty()) window_ = {};
    }

    [[nodiscard]] float colour_odds(int x, int y) const {
        // The least share of any colour; and (2 pi)^(3/2), which normalises a Gaussian in three dimensions.
        constexpr float rare = 2e-5F;
        constexpr float gaussian_volume = 15.75F;
        const int u = x + window_.x / whole_.step;
        const int v = y + window_.y / whole_.step;
        const int bin = ColourModel::bin(cells_(x, y));
        const float anywhere = subject_.share(bin);
        const float subject = options_.part_weight * parts_[joints_(x, y)].share(bin, anywhere) +
                              (1 - options_.part_weight) * anywhere + rare;

        float trust = options_.seen_trust * sightings_(u, v) / (sightings_(u, v) + options_.few_sightings);
        if (sightings_(u, v) == 0 && guessed_) {
            const int guess = ColourModel::bin(plate_(u, v));
            trust = options_.guessed_trust * room_.share(guess) / (room_.share(guess) + subject_.share(guess) + rare);
        }
        Eigen::Array3f gap = ColourModel::gap(plate_(u, v), cells_(x, y)) / options_.noise;
        if (gap.x() < 0) gap.x() *= options_.noise / (options_.noise + options_.shadow);
        const float spread = gaussian_volume * options_.noise * options_.noise * (options_.noise + options_.shadow / 2);
        const float room = trust * std::exp(-gap.square().sum() / 2) / spread + (1 - trust) * room_.share(bin) + rare;
        return std::clamp(std::log(subject / room), -options_.most_odds, options_.most_odds);
    }

    /// A running mean, which follows the room if that changes.
    void remember(int x, int y) {
        constexpr float memory = 12;
        float& sightings = sightings_(x + window_.x / whole_.step, y + window_.y / whole_.step);
        Rgb& plate = plate_(x + window_.x / whole_.step, y + window_.y / whole_.step);
        sightings = std::min(sightings + 1, memory);
        plate = to_rgb(to_vector(plate) + (to_vector(cells_(x, y)) - to_vector(plate)) / sightings);
    }

    /// Drops the specks that are off the body, and fills the small holes.
    void tidy(Mask& found) const {
        const float area = body_cells_ * body_cells_;
        for (const Region& region : find_regions(found.view())) {
            const auto on_body = [&](const PixelRun& run) {
                return std::min(distances_(run.begin, run.y), distances_(run.end - 1, run.y)) < options_.touching;
            };
            const float least =
                std::ranges::any_of(region.runs, on_body) ? options_.least_area_on_body : options_.least_area_off_body;
            if (static_cast<float>(region.area) < least * area) region.paint(found, 0);
        }
        for (const Region& hole : find_regions(found.view(), false)) {
            if (static_cast<float>(hole.area) < options_.least_hole * area) hole.paint(found, 255);
        }
    }

    Camera<Model> camera_;
    RoomOptions options_;
    Window whole_;
    /// For each cell of the whole image: the room's colour, and how often that has been seen.
    Image<Rgb> plate_;
    Image<float> sightings_;
    bool guessed_;
    std::array<ColourModel, S::size> parts_;
    ColourModel subject_;
    ColourModel room_;
    Mask mask_;

    /// Of the last look. Distances are shares of the body's size.
    Window window_;
    float body_cells_ = 0;
    Image<Rgb> cells_;
    Image<float> distances_;
    Image<int> joints_;
};

}  // namespace detail

}  // namespace perfcap
