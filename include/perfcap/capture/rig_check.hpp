// Finds what is wrong with a rig from its silhouettes. A plane through two cameras that touches the subject touches
// both of their silhouettes. So the two outermost such planes must be the same as seen from either camera, and the gap
// between them is an error in metres that needs no model of the subject.
#pragma once

#include <memory>
#include <numeric>
#include <perfcap/camera/rig.hpp>
#include <perfcap/image/regions.hpp>
#include <perfcap/render/visual_hull.hpp>

namespace perfcap {

struct RigCheckOptions {
    /// A camera is tried up to this many frames early and late.
    int longest_shift = 12;
    /// A gap counts for at most this many metres.
    double widest_gap = 0.25;
    /// A shift or a swap is believed if it leaves at most this share of a camera's gap, and saves this many metres.
    double remaining_share = 0.65;
    double least_saving = 0.0015;
    /// A camera disagrees if its gap is this many times that among the others, and this many metres more.
    double outlier_factor = 2.5;
    double least_excess = 0.005;
};

struct RigFindings {
    /// The cameras whose frame n + `frames` shows the others' frame n.
    struct Shift {
        int camera = 0;
        int frames = 0;
    };
    struct Outlier {
        int camera = 0;
        /// Its gap, and that among the others, in metres.
        double gap = 0;
        double usual = 0;
    };

    std::vector<std::pair<int, int>> swaps;
    std::vector<Shift> shifts;
    std::vector<Outlier> outliers;
    /// With all those put right or left out: the mean gap, and the subject's longest side, in metres. They are empty if
    /// no two cameras have the whole subject in view.
    std::optional<double> gap;
    std::optional<double> subject_size;
};

template <CameraModel Model>
class RigCheck {
public:
    explicit RigCheck(Rig<Model> rig, const RigCheckOptions& options = {})
        : rig_(std::move(rig)), options_(options), rims_(rig_.size()) {}

    /// Successive frames, of a subject who moves. Only a few points of each silhouette are kept.
    void add(Frame frame) {
        for (int c = 0; c < rig_.size(); ++c) rims_[c].push_back(rim_of(frame[c].mask));
    }

    /// Mends the worst fault that it can explain, looks again, and so on.
    [[nodiscard]] RigFindings findings() const {
        RigFindings found;
        Sources sources;
        for (int c = 0; c < rig_.size(); ++c) sources.push_back(source(c, c));
        for (int round = 0; round < rig_.size() &&
                            (swap_one(sources, found) || shift_one(sources, found) || drop_one(sources, found));)
            ++round;
        std::ranges::sort(found.swaps);
        found.gap = mean_gap(sources, [](int, int) { return true; });
        found.subject_size = subject_size(sources);
        return found;
    }

private:
    static constexpr int directions = 32;
    using Rays = std::vector<Vector3d>;

    /// The footage that a camera is taken to have filmed: for each frame, the rays around the subject.
    struct Source {
        int footage = 0;
        int shift = 0;
        std::shared_ptr<const std::vector<Rays>> frames;

        [[nodiscard]] std::span<const Vector3d> at(int frame) const {
            return frames && frame + shift >= 0 && frame + shift < count_of(*frames)
                       ? std::span((*frames)[frame + shift])
                       : std::span<const Vector3d>();
        }
    };
    using Sources = std::vector<Source>;

    /// The subject's outermost pixel in each direction; none if the image's border cuts it.
    [[nodiscard]] static std::vector<Vector2f> rim_of(MaskView mask) {
        const std::vector<Region> regions = find_regions(mask);
        if (regions.empty()) return {};
        const int largest = std::ranges::max(regions, {}, &Region::area).area;
        std::vector<Vector2f> ends;
        for (const Region& region : regions) {
            if (region.area < largest / 8) continue;
            if (region.touches_border) return {};
            for (const auto [y, begin, end] : region.runs)
                ends.insert(ends.end(), {position(begin, y), position(end - 1, y)});
        }
        std::vector<Vector2f> rim;
        for (int i = 0; i < directions; ++i) {
            const Vector2f way =
                Vector2d(std::cos(2 * pi * i / directions), std::sin(2 * pi * i / directions)).cast<float>();
            rim.push_back(std::ranges::max(ends, {}, [&](const Vector2f& pixel) { return pixel.dot(way); }));
        }
        rim.erase(std::unique(rim.begin(), rim.end()), rim.end());
        return rim;
    }

    [[nodiscard]] Source source(int camera, int footage) const {
        std::vector<Rays> frames;
        for (const std::vector<Vector2f>& rim : rims_[footage]) {
            Rays& rays = frames.emplace_back();
            for (const Vector2f& pixel : rim) {
                if (const auto ray = rig_[camera].ray(pixel.cast<double>())) rays.push_back(*ray);
            }
        }
        return {footage, 0, std::make_shared<const std::vector<Rays>>(std::move(frames))};
    }

    [[nodiscard]] static Vector3d middle_ray(std::span<const Vector3d> rays) {
        return std::accumulate(rays.begin(), rays.end(), Vector3d(0, 0, 0)).normalized();
    }

    /// How far along `ray` from camera `a` it passes nearest to `other` from camera `b`.
    [[nodiscard]] double depth(int a, const Vector3d& ray, int b, const Vector3d& other) const {
        const Vector3d across = ray.cross(other);
        return std::abs((rig_[b].centre() - rig_[a].centre()).cross(other).dot(across)) / (across.squaredNorm() + 1e-9);
    }

    /// Empty if either sees nothing, or if the line between them passes too near to the subject.
    [[nodiscard]] std::optional<double> gap(int a, std::span<const Vector3d> ours, int b,
                                            std::span<const Vector3d> theirs) const {
        if (ours.empty() || theirs.empty()) return std::nullopt;
        const Vector3d base = (rig_[b].centre() - rig_[a].centre()).normalized();
        const Vector3d middle = middle_ray(ours);
        const Vector3d normal = base.cross(middle).normalized();
        const Vector3d outward = normal.cross(base);
        std::array<Eigen::AlignedBox1d, 2> slopes;
        for (int side = 0; side < 2; ++side) {
            for (const Vector3d& ray : side == 0 ? ours : theirs) {
                if (ray.dot(outward) < 0.1) return std::nullopt;
                slopes[side].extend(Eigen::Matrix<double, 1, 1>(ray.dot(normal) / ray.dot(outward)));
            }
        }
        const double away = depth(a, middle, b, middle_ray(theirs)) * middle.dot(outward);
        const double turn = std::abs(std::atan(slopes[0].min()[0]) - std::atan(slopes[1].min()[0])) +
                            std::abs(std::atan(slopes[0].max()[0]) - std::atan(slopes[1].max()[0]));
        return std::min(away * turn / 2, options_.widest_gap);
    }

    /// Over the pairs of cameras that `counts` accepts, each with its median over the frames.
    template <std::predicate<int, int> Counts>
    [[nodiscard]] std::optional<double> mean_gap(const Sources& sources, const Counts& counts) const {
        const int frames = count_of(rims_.front());
        Vector2d sum = Vector2d::Zero();
        for (int a = 0; a < rig_.size(); ++a) {
            for (int b = 0; b < a; ++b) {
                std::vector<double> gaps;
                for (int frame = 0; counts(a, b) && frame < frames; frame += 1 + frames / 40) {
                    if (const auto found = gap(a, sources[a].at(frame), b, sources[b].at(frame)))
                        gaps.push_back(*found);
                }
                if (count_of(gaps) > std::min(frames, 20) / 4) sum += Vector2d(median(std::move(gaps)), 1);
            }
        }
        return sum.y() > 0 ? std::optional(sum.x() / sum.y()) : std::nullopt;
    }

    [[nodiscard]] std::optional<double> gap_of(const Sources& sources, int camera, int other = -1) const {
        return mean_gap(sources, [&](int a, int b) { return a == camera || b == camera || a == other || b == other; });
    }

    /// What a change saves of the gap of one camera or two; 0 if it is not to be believed.
    [[nodiscard]] double saving(std::optional<double> before, std::optional<double> after) const {
        return before && after && *after < options_.remaining_share * *before &&
                       *before - *after > options_.least_saving
                   ? *before - *after
                   : 0;
    }

    bool swap_one(Sources& sources, RigFindings& found) const {
        double most = 0;
        std::pair<int, int> best;
        for (int a = 0; a < rig_.size(); ++a) {
            for (int b = a + 1; b < rig_.size() && sources[a].frames; ++b) {
                const std::optional<double> before = gap_of(sources, a, b);
                if (!sources[b].frames || before < 4 * options_.least_excess) continue;
                const double saved = saving(before, gap_of(swapped(sources, a, b), a, b));
                if (saved > most) std::tie(most, best) = std::pair(saved, std::pair(a, b));
            }
        }
        if (most == 0) return false;
        sources = swapped(std::move(sources), best.first, best.second);
        found.swaps.push_back(best);
        return true;
    }

    [[nodiscard]] Sources swapped(Sources sources, int a, int b) const {
        const int footage = sources[a].footage;
        sources[a] = source(a, sources[b].footage);
        sources[b] = source(b, footage);
        return sources;
    }

    bool shift_one(Sources& sources, RigFindings& found) const {
        const int longest = std::min(options_.longest_shift, count_of(rims_.front()) / 3);
        double most = 0;
        RigFindings::Shift best;
        for (int c = 0; c < rig_.size(); ++c) {
            const std::optional<double> before = sources[c].shift == 0 ? gap_of(sources, c) : std::nullopt;
            Sources trial = sources;
            for (trial[c].shift = -longest; before && trial[c].shift <= longest; ++trial[c].shift) {
                const double saved = saving(before, gap_of(trial, c));
                if (saved > most) std::tie(most, best) = std::pair(saved, RigFindings::Shift{c, trial[c].shift});
            }
        }
        if (most == 0) return false;
        sources[best.camera].shift = best.frames;
        found.shifts.push_back(best);
        return true;
    }

    bool drop_one(Sources& sources, RigFindings& found) const {
        RigFindings::Outlier worst;
        for (int c = 0; c < rig_.size(); ++c) {
            const std::optional<double> own = gap_of(sources, c);
            const std::optional<double> usual = mean_gap(sources, [&](int a, int b) { return a != c && b != c; });
            if (own && usual && *own - *usual > worst.gap - worst.usual) worst = {c, *own, *usual};
        }
        const bool enough =
            std::ranges::count_if(sources, [](const Source& each) { return each.frames != nullptr; }) > 3;
        if (!enough || worst.gap < options_.outlier_factor * worst.usual ||
            worst.gap < worst.usual + options_.least_excess)
            return false;
        sources[worst.camera].frames.reset();
        found.outliers.push_back(worst);
        return true;
    }

    [[nodiscard]] std::optional<double> subject_size(const Sources& sources) const {
        std::vector<double> sizes;
        for (int frame = 0; frame < count_of(rims_.front()); ++frame) {
            for (int a = 0; a < rig_.size(); ++a) {
                const int b = (a + 1) % rig_.size();
                const std::span<const Vector3d> rays = sources[a].at(frame);
                if (!gap(a, rays, b, sources[b].at(frame))) continue;
                double widest = 0;
                for (const Vector3d& ray : rays) {
                    for (const Vector3d& other : rays) widest = std::max(widest, (ray - other).norm());
                }
                sizes.push_back(widest * depth(a, middle_ray(rays), b, middle_ray(sources[b].at(frame))));
            }
        }
        return sizes.empty() ? std::nullopt : std::optional(median(std::move(sizes)));
    }

    Rig<Model> rig_;
    RigCheckOptions options_;
    /// For each camera's footage and each frame.
    std::vector<std::vector<std::vector<Vector2f>>> rims_;
};

}  // namespace perfcap
