// The background of a take that has no plate, with a detector's help: each pixel's median over the samples in which
// nobody is there. Where someone never leaves their place the room stays unknown, and is not made up.
#pragma once

#include <perfcap/image/distance.hpp>
#include <perfcap/image/inpaint.hpp>
#include <perfcap/segment/background_learner.hpp>
#include <perfcap/silhouette/exposure.hpp>
#include <perfcap/silhouette/stick_figure.hpp>

namespace perfcap {

struct EmptyRoom {
    Background background;
    /// 255 where the room has been seen, and 0 where it is filled in from around. Empty if all of it has.
    Mask known;
};

/// For one camera. It borrows the detector.
template <Detector D>
class EmptyRoomEstimator {
public:
    EmptyRoomEstimator(const D& detector, int camera) : detector_(&detector), camera_(camera) {}

    /// Views come in order, spread over the take, and all of one size. A dozen are enough.
    void add(const View& view) {
        Image<Rgb> storage;
        const ImageView<Rgb> colour =
            samples_.empty() ? view.colour : match_exposure(view.colour, samples_.front().view(), storage);
        samples_.emplace_back(colour);
        std::vector<Detection> people = detector_->detect(camera_, view, std::nullopt);
        // A finder misses backs, so it also looks where the last sample had somebody.
        for (const PersonCircle& circle : circles_) {
            const auto is_there = [&](const Detection& person) {
                return person.circle && (person.circle->hips - circle.hips).norm() < circle.radius() / 2;
            };
            if (std::ranges::none_of(people, is_there))
                std::ranges::move(detector_->detect(camera_, view, circle), std::back_inserter(people));
        }
        circles_.clear();
        for (const Detection& person : people) {
            if (person.circle) circles_.push_back(*person.circle);
        }
        occupied_.push_back(people.empty() ? Mask() : cells_near(people));
    }

    /// Whether the detector has seen anybody. If not, `estimate_background` does better.
    [[nodiscard]] bool saw_anybody() const { return !std::ranges::all_of(occupied_, &Mask::empty); }

    [[nodiscard]] EmptyRoom estimate() const {
        const int width = samples_.front().width();
        const int height = samples_.front().height();
        EmptyRoom room{{{width, height}, {width, height}}, {width, height}};
        const std::vector<const Mask*> occupied = occupied_or_nearest();
        const Window window = grid();
        // One free sample may only be one in which the detector missed a limb.
        const std::size_t least = samples_.size() > 4 ? 2 : 1;
        std::vector<const Image<Rgb>*> free;
        std::vector<std::uint64_t> keys;
        for (int cell = 0; cell < window.width * window.height; ++cell) {
            const Eigen::Vector2i at(cell % window.width, cell / window.width);
            free.clear();
            for (std::size_t i = 0; i < samples_.size(); ++i) {
                if (occupied[i]->empty() || (*occupied[i])(at.x(), at.y()) == 0) free.push_back(&samples_[i]);
            }
            if (free.size() < least) continue;
            for (int y = at.y() * window.step; y < std::min((at.y() + 1) * window.step, height); ++y) {
                for (int x = at.x() * window.step; x < std::min((at.x() + 1) * window.step, width); ++x)
                    take_median(free, x, y, keys, room);
            }
        }
        Image<float> known(width, height);
        std::ranges::transform(room.known.pixels(), known.pixels().begin(), [](int seen) { return seen != 0; });
        inpaint(room.background.mean, known);
        return room;
    }

private:
    /// Around each person, as a share of their size.
    static constexpr float clearance = 0.035F;

    [[nodiscard]] Window grid() const {
        const Image<Rgb>& first = samples_.front();
        const int step = std::max(1, std::min(first.width(), first.height()) / 160);
        return {0, 0, (first.width() + step - 1) / step, (first.height() + step - 1) / step, step};
    }

    [[nodiscard]] Mask cells_near(std::span<const Detection> people) const {
        const Window window = grid();
        Mask nearby(window.width, window.height);
        for (const Detection& person : people) {
            const Eigen::AlignedBox2f box = detail::box_around(person.keypoints);
            if (box.isEmpty()) continue;
            const float size = person.circle ? 2 * person.circle->radius() : 1.2F * box.diagonal().norm();
            Mask own(window.width, window.height);
            detail::paint_mask(person.mask, window, own);
            detail::paint_sticks(person.keypoints, size, person.mask.empty() ? 1.5F : 1, window, own);
            const Image<float> distances = signed_distance(own.view());
            const float reach = clearance * size / static_cast<float>(window.step);
            for (std::size_t i = 0; i < nearby.pixels().size(); ++i) {
                if (distances.pixels()[i] < reach) nearby.pixels()[i] = 255;
            }
        }
        return nearby;
    }

    /// Someone who was missed in a sample may still be where the nearest sample has them.
    [[nodiscard]] std::vector<const Mask*> occupied_or_nearest() const {
        std::vector<const Mask*> masks;
        masks.reserve(occupied_.size());
        for (const Mask& mask : occupied_) masks.push_back(mask.empty() && !masks.empty() ? masks.back() : &mask);
        for (std::size_t i = masks.size() - 1; i > 0; --i) {
            if (masks[i - 1]->empty()) masks[i - 1] = masks[i];
        }
        return masks;
    }

    /// The mean of the middle samples by brightness, which leaves out shadows and whatever passes by.
    static void take_median(std::span<const Image<Rgb>* const> free, int x, int y, std::vector<std::uint64_t>& keys,
                            EmptyRoom& room) {
        keys.clear();
        for (std::size_t i = 0; i < free.size(); ++i) {
            const Rgb colour = (*free[i])(x, y);
            keys.push_back(static_cast<std::uint64_t>(colour.r + colour.g + colour.b) << 32U | i);
        }
        std::ranges::sort(keys);
        const std::span<const std::uint64_t> middle = std::span(keys).subspan(keys.size() / 3, (keys.size() + 2) / 3);
        Vector3f sum = Vector3f::Zero();
        for (const std::uint64_t key : middle) sum += to_vector((*free[static_cast<std::uint32_t>(key)])(x, y));
        room.background.mean(x, y) = to_rgb(sum / static_cast<float>(middle.size()));
        // The middle third of normal noise spans less than a deviation, and brightness sums three channels.
        room.background.deviation(x, y) = static_cast<float>((middle.back() >> 32U) - (middle.front() >> 32U)) / 2.2F;
        room.known(x, y) = 255;
    }

    const D* detector_;
    int camera_;
    std::vector<Image<Rgb>> samples_;
    /// For each sample, the cells of the grid that are near somebody; empty if nobody was found.
    std::vector<Mask> occupied_;
    std::vector<PersonCircle> circles_;
};

}  // namespace perfcap
