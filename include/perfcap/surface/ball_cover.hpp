// Mends a visual hull by explaining its silhouettes with as few balls as possible.
//
// With few cameras a hull has wings where the cones of different limbs cross; no ball is needed there, so they are
// cut off. And it lacks whatever one camera failed to see; balls that the other cameras ask for put that back.
#pragma once

#include <perfcap/camera/rig.hpp>
#include <perfcap/image/window.hpp>
#include <perfcap/mesh/isosurface.hpp>
#include <queue>

namespace perfcap::detail {

template <CameraModel Model>
class BallCover {
public:
    BallCover(const Rig<Model>& rig, Frame frame) : rig_(&rig) {
        for (const View& view : frame) open_.emplace_back(view.mask);
    }

    /// Greedily takes balls that fit in `room` and whose centres `least_views` cameras still need. Returns the signed
    /// distance to them all, each grown to `growth` times its radius and `margin` metres more.
    [[nodiscard]] Volume take(const Volume& room, int least_views, float growth, float margin) {
        std::vector<Ball> balls;
        std::priority_queue<std::pair<float, int>> queue;
        for_each_sample(room.size(), [&](const Eigen::Vector3i& at) {
            if (room(at) >= 0) return;
            const Ball& ball = balls.emplace_back(Ball{room.place(at), -room(at)});
            queue.emplace(gain(ball, rig_->size()), count_of(balls) - 1);
        });
        Volume cover = room;
        cover.values.fill(2 * room.spacing);
        while (!queue.empty()) {
            const auto [promised, index] = queue.top();
            queue.pop();
            const Ball& ball = balls[index];
            const int views = views_needing(ball.centre);
            if (views < least_views) continue;
            if (gain(ball, views) < promised) {
                queue.emplace(gain(ball, views), index);
                continue;
            }
            close({ball.centre, ball.radius + room.spacing});
            splat({ball.centre, growth * ball.radius + margin}, cover);
        }
        return cover;
    }

private:
    struct Ball {
        Vector3f centre;
        float radius;
    };

    /// Squared, the number of views lets a true limb, which all cameras need, beat a ghost that is a little thicker.
    [[nodiscard]] static float gain(const Ball& ball, int views) {
        return ball.radius * static_cast<float>(views * views);
    }

    [[nodiscard]] int views_needing(const Vector3f& point) const {
        int views = 0;
        for (int c = 0; c < rig_->size(); ++c) {
            const std::optional<Vector2d> pixel = (*rig_)[c].project(point.cast<double>());
            if (!pixel || !(*rig_)[c].contains(*pixel)) continue;
            const Eigen::Vector2i at = nearest(pixel->cast<float>());
            views += open_[c].contains(at.x(), at.y()) && open_[c](at.x(), at.y()) != 0 ? 1 : 0;
        }
        return views;
    }

    void close(const Ball& ball) {
        for (int c = 0; c < rig_->size(); ++c) {
            const std::optional<Vector2d> pixel = (*rig_)[c].project(ball.centre.template cast<double>());
            if (!pixel) continue;
            const Vector2f centre = pixel->cast<float>();
            const auto radius =
                static_cast<float>(ball.radius * (*rig_)[c].pixels_per_metre(ball.centre.template cast<double>()));
            const Window part =
                Window::around(padded({centre, centre}, radius), 1, open_[c].width(), open_[c].height());
            for (int y = part.y; y < part.y + part.height; ++y) {
                for (int x = part.x; x < part.x + part.width; ++x) {
                    if ((position(x, y) - centre).squaredNorm() <= radius * radius) open_[c](x, y) = 0;
                }
            }
        }
    }

    static void splat(const Ball& ball, Volume& volume) {
        using Eigen::Vector3i;
        const Vector3i centre = ((ball.centre - volume.origin) / volume.spacing).array().round().template cast<int>();
        const Vector3i reach = Vector3i::Constant(static_cast<int>(ball.radius / volume.spacing) + 2);
        const Vector3i first = (centre - reach).cwiseMax(1);
        for_each_sample((centre + reach).cwiseMin(volume.size() - Vector3i::Constant(2)) - first + Vector3i::Ones(),
                        [&](const Vector3i& offset) {
                            const Vector3i at = first + offset;
                            float& value = volume.values(at.x(), at.y(), at.z());
                            value = std::min(value, (volume.place(at) - ball.centre).norm() - ball.radius);
                        });
    }

    const Rig<Model>* rig_;
    /// The pixels of the subject that no ball covers yet.
    std::vector<Mask> open_;
};

}  // namespace perfcap::detail
