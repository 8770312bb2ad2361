// Robust triangulation of one person's keypoints. Each point goes where most cameras have a small reprojection error,
// and a view whose left and right are swapped is put right first.
#pragma once

#include <perfcap/camera/rig.hpp>
#include <perfcap/keypoints/landmark.hpp>

namespace perfcap {

struct TriangulationOptions {
    /// Keypoints with less confidence are left out.
    float least_confidence = 0.25F;
    /// A ray agrees with a point that it passes this near, in metres.
    double tolerance = 0.08;
    /// Two rays must meet at this angle or more, in degrees.
    double least_angle = 8;
    /// A detector is seldom wrong about sides, and two cameras' lines often meet either way. So with no guide, a view
    /// is swapped only if that wins this share of its keypoints' confidence.
    double least_swap_gain = 0.35;
};

namespace detail {

/// From a camera through a keypoint.
struct Sightline {
    Vector3d eye = Vector3d::Zero();
    Vector3d direction = Vector3d::UnitZ();
    float confidence = 0;

    [[nodiscard]] double distance(const Vector3d& point) const {
        const Vector3d offset = point - eye;
        return (offset - std::max(offset.dot(direction), 0.0) * direction).norm();
    }
};

using Sightlines = std::array<Sightline, landmark::count>;

template <CameraModel Model>
[[nodiscard]] Sightlines sightlines_of(const Camera<Model>& camera, const Keypoints& keypoints, float least) {
    Sightlines lines;
    for (int k = 0; k < landmark::count; ++k) {
        const Vector2d pixel = keypoints[k].pixel.cast<double>();
        if (!(keypoints[k].confidence >= least) || !camera.contains(pixel)) continue;
        if (const auto ray = camera.ray(pixel)) lines[k] = {camera.centre(), *ray, keypoints[k].confidence};
    }
    return lines;
}

/// The point nearest to some lines, by least squares.
class NearestPoint {
public:
    void add(const Sightline& line, double weight) {
        const Matrix3d across = weight * (Matrix3d::Identity() - line.direction * line.direction.transpose());
        sum_ += across;
        target_ += across * line.eye;
    }

    [[nodiscard]] Vector3d point() const { return sum_.inverse() * target_; }

private:
    Matrix3d sum_ = Matrix3d::Zero();
    Vector3d target_ = Vector3d::Zero();
};

/// From 1 for a line through the point to 0 for one far from it.
[[nodiscard]] inline double closeness(const Sightline& line, const Vector3d& point, double tolerance) {
    return 1 / (1 + std::pow(line.distance(point) / tolerance, 2));
}

/// Of the points where two views' lines meet, the one that the most lines pass near.
[[nodiscard]] inline std::optional<Vector3d> consensus_point(std::span<const Sightlines> views, int k,
                                                             const TriangulationOptions& options) {
    const double most_cosine = std::cos(radians(options.least_angle));
    std::optional<Vector3d> best;
    double most_votes = 0;
    for (std::size_t a = 0; a < views.size(); ++a) {
        for (std::size_t b = 0; b < a && views[a][k].confidence > 0; ++b) {
            const std::array pair{views[a][k], views[b][k]};
            if (pair[1].confidence == 0 || std::abs(pair[0].direction.dot(pair[1].direction)) > most_cosine) continue;
            NearestPoint nearest;
            for (const Sightline& line : pair) nearest.add(line, 1);
            const Vector3d point = nearest.point();
            if (std::max(pair[0].distance(point), pair[1].distance(point)) > options.tolerance) continue;
            double votes = 0;
            for (const Sightlines& view : views)
                votes += view[k].confidence * closeness(view[k], point, options.tolerance / 2);
            if (votes <= most_votes) continue;
            most_votes = votes;
            best = point;
        }
    }
    return best;
}

[[nodiscard]] inline FigurePoint triangulate(std::span<const Sightlines> views, int k,
                                             const TriangulationOptions& options) {
    const std::optional<Vector3d> start = consensus_point(views, k, options);
    if (!start) return {};
    NearestPoint nearest;
    FigurePoint point;
    for (const Sightlines& view : views) {
        const Sightline& line = view[k];
        const bool agrees = line.distance(*start) <= options.tolerance;
        (agrees ? point.support : point.dissent) += line.confidence;
        if (agrees) nearest.add(line, line.confidence * closeness(line, *start, options.tolerance));
    }
    point.position = nearest.point();
    return point;
}

/// How much better a view's group fits the figure with its sides exchanged, in keypoints; negative if worse.
[[nodiscard]] inline double gain_from_swap(const Sightlines& view, landmark::Group group, const Figure& figure,
                                           double tolerance) {
    double gain = 0;
    for (int k = group.first; k < group.end; ++k) {
        const FigurePoint& other = figure[landmark::opposite(k)];
        if (!figure[k].known() || !other.known()) continue;
        gain += view[k].confidence *
                (closeness(view[k], other.position, tolerance) - closeness(view[k], figure[k].position, tolerance));
    }
    return gain;
}

/// One person's keypoints in all cameras, while their sides are sorted out.
class SideSorter {
public:
    template <CameraModel Model>
    SideSorter(const Rig<Model>& rig, std::span<Keypoints> keypoints, const TriangulationOptions& options)
        : keypoints_(keypoints), options_(options) {
        for (int c = 0; c < rig.size(); ++c)
            views_.push_back(sightlines_of(rig[c], keypoints[c], options.least_confidence));
    }

    [[nodiscard]] Figure figure() const {
        Figure figure;
        for (int k = 0; k < landmark::count; ++k) figure[k] = triangulate(views_, k, options_);
        return figure;
    }

    /// Makes the views agree with each other by way of `guide`. Which side is left remains the majority's word.
    void follow(const Figure& guide, landmark::Group group) {
        constexpr double clear_gain = 0.3;
        double verdict = 0;
        for (int c = 0; c < count_of(views_); ++c) {
            const double gain = gain_from_swap(views_[c], group, guide, options_.tolerance);
            verdict += std::clamp(gain, -1.0, 1.0);
            if (gain > clear_gain) swap(c, group);
        }
        if (verdict > 1) swap_all(group);
    }

    /// Without a guide: keeps each swap after which the views' lines meet better.
    void search(landmark::Group group) {
        double best = harmony(group);
        for (int c = 0; c < count_of(views_); ++c) {
            double confidence = 0;
            for (int k = group.first; k < group.end; ++k) confidence += views_[c][k].confidence;
            swap(c, group);
            const double trial = harmony(group);
            if (trial > best + options_.least_swap_gain * confidence) {
                best = trial;
            } else {
                swap(c, group);
            }
        }
    }

    /// The nose is in front of the ears. That tells the shoulders' left from their right, and they tell the others'.
    void face_forwards() {
        using namespace landmark;
        const Figure found = figure();
        const std::optional<Vector3d> ears = midpoint(found, left_ear);
        if (!std::ranges::all_of(trunk, [&](int k) { return found[k].known(); })) return;
        const Trunk spine = trunk_of(found).value_or(Trunk());
        Vector3d left = (found[left_shoulder].position - found[right_shoulder].position).normalized();
        const Vector3d forward = left.cross(spine.shoulders - spine.hips).normalized();
        constexpr double backwards = -0.6;
        if (ears && found[nose].known() && forward.dot((found[nose].position - *ears).normalized()) < backwards) {
            swap_all(arms);
            left = -left;
        }
        if (left.dot((found[left_hip].position - found[right_hip].position).normalized()) < backwards) swap_all(legs);
        if (ears && left.dot((found[left_ear].position - found[right_ear].position).normalized()) < backwards)
            swap_all(face);
    }

private:
    void swap(int camera, landmark::Group group) {
        swap_sides(keypoints_[camera], group);
        swap_sides(views_[camera], group);
    }

    void swap_all(landmark::Group group) {
        for (int c = 0; c < count_of(views_); ++c) swap(c, group);
    }

    [[nodiscard]] double harmony(landmark::Group group) const {
        double sum = 0;
        for (int k = group.first; k < group.end; ++k) {
            const FigurePoint point = triangulate(views_, k, options_);
            if (!point.known()) continue;
            for (const Sightlines& view : views_)
                sum += view[k].confidence * closeness(view[k], point.position, options_.tolerance / 2);
        }
        return sum;
    }

    std::span<Keypoints> keypoints_;
    TriangulationOptions options_;
    std::vector<Sightlines> views_;
};

}  // namespace detail

/// `keypoints` has one person as each camera sees them; views with swapped sides are mended in place.
/// `guide` is roughly how the person stands, or null if that is not known.
template <CameraModel Model>
[[nodiscard]] Figure triangulate(const Rig<Model>& rig, std::span<Keypoints> keypoints, const Figure* guide = nullptr,
                                 const TriangulationOptions& options = {}) {
    detail::SideSorter sorter(rig, keypoints, options);
    if (guide == nullptr) {
        for (const landmark::Group group : landmark::groups) sorter.search(group);
    }
    const Figure rough = guide == nullptr ? sorter.figure() : *guide;
    for (const landmark::Group group : landmark::groups) sorter.follow(rough, group);
    if (guide == nullptr) sorter.face_forwards();
    return sorter.figure();
}

}  // namespace perfcap
