// The visual hull as a distance field, wherever in the room it is and however many bodies it has.
#pragma once

#include <perfcap/core/executor.hpp>
#include <perfcap/image/colour.hpp>
#include <perfcap/image/distance.hpp>
#include <perfcap/render/visual_hull.hpp>

namespace perfcap {

/// Roughly the signed distance to the hull, in metres. It borrows the rig.
template <CameraModel Model>
class HullField {
public:
    /// How many of the cameras that have a point in view may miss the subject there.
    int allowed_misses = 0;

    template <Executor Exec>
    HullField(const Rig<Model>& rig, Frame frame, const Exec& executor) : HullField(rig) {
        executor.for_each(rig.size(), [&](int c) { set(c, frame[c].mask, {0, 0, rig[c].width, rig[c].height, 1}); });
    }

    /// With no silhouettes yet.
    explicit HullField(const Rig<Model>& rig)
        : rig_(&rig), distances_(rig.size()), windows_(rig.size()), eyes_(rig.size()), focals_(rig.size()) {}

    /// Gives a camera its silhouette, as the cells of a window that has a margin around it.
    void set(int c, MaskView mask, const Window& window) {
        // A camera that sees nothing at all has failed, and must not carve everything away.
        if (!bounds(mask).isEmpty()) distances_[c] = signed_distance(mask);
        const Camera<Model>& camera = (*rig_)[c];
        windows_[c] = window;
        eyes_[c] = camera.centre();
        focals_[c] = camera.pixels_per_metre(camera.from_world.inverse() * Vector3d::UnitZ()) / window.step;
    }

    /// Infinite where too few cameras look.
    [[nodiscard, gnu::flatten, gnu::noinline]] float operator()(const Vector3f& at) const {
        const Vector3d point = at.cast<double>();
        // The largest distances so far, falling.
        std::array<float, 8> worst{};
        worst.fill(-std::numeric_limits<float>::infinity());
        const int last = std::min(allowed_misses, count_of(worst) - 1);
        int views = 0;
        for (int c = 0; c < rig_->size(); ++c) {
            const std::optional<Vector2d> pixel = distances_[c].empty() ? std::nullopt : (*rig_)[c].project(point);
            if (!pixel || !(*rig_)[c].contains(*pixel)) continue;
            auto distance = static_cast<float>(sample(distances_[c].view(), windows_[c].to_cell(pixel->cast<float>())) *
                                               (point - eyes_[c]).norm() / focals_[c]);
            for (int k = 0; k <= last; ++k) {
                if (distance > worst[k]) std::swap(distance, worst[k]);
            }
            ++views;
        }
        return views < std::max(detail::views_needed(rig_->size()), last + 2) ? std::numeric_limits<float>::infinity()
                                                                              : worst[last];
    }

    /// The box around all that is inside the hull, or within about `spacing` of it, in `region`.
    template <Executor Exec = Serial>
    [[nodiscard]] Eigen::AlignedBox3f extent(const Eigen::AlignedBox3f& region, float spacing,
                                             const Exec& executor = Exec()) const {
        const Volume coarse =
            sample_volume([&](const Vector3f& at) { return (*this)(at)-0.6F * spacing; }, region, spacing, executor);
        const Eigen::AlignedBox3f box = bounds(inside_points(coarse));
        if (box.isEmpty()) return box;
        return {box.min().array() - spacing, box.max().array() + spacing};
    }

    /// Samples of the field in a box, with a rim that is outside.
    template <Executor Exec = Serial>
    [[nodiscard]] Volume volume(const Eigen::AlignedBox3f& box, float spacing, const Exec& executor = Exec()) const {
        const Eigen::AlignedBox3f outer(box.min().array() - 2 * spacing, box.max().array() + 2 * spacing);
        // Most of the box is far from the surface, and one sample of a coarser grid shows it.
        const Volume coarse = sample_volume(*this, outer, 4 * spacing, executor);
        const auto field = [&](const Vector3f& at) {
            const Eigen::Vector3i cell = ((at - coarse.origin) / coarse.spacing).array().round().template cast<int>();
            const float rough = coarse(cell.cwiseMin(coarse.size() - Eigen::Vector3i::Ones()));
            if (!box.contains(at) || (std::isfinite(rough) && rough > 5 * spacing)) return spacing;
            return std::min((*this)(at), 2 * spacing);
        };
        return sample_volume(field, outer, spacing, executor);
    }

private:
    const Rig<Model>* rig_;
    std::vector<Image<float>> distances_;
    std::vector<Window> windows_;
    std::vector<Vector3d> eyes_;
    std::vector<double> focals_;
};

}  // namespace perfcap
