// Skirts and coats hang between and around the legs, where no swelling of two legs can follow them. So the space
// around the body at rest is carried into each keyframe. If part of it mostly lies inside the subject's hull and
// outside the body's, there is a garment: all of the hull from the hips down to that part is melted into the body.
#pragma once

#include <mutex>
#include <perfcap/body/reskin.hpp>
#include <perfcap/fit/shape_fit.hpp>
#include <perfcap/render/hull_field.hpp>

namespace perfcap {

/// Lengths are shares of the body's size.
struct GarmentOptions {
    /// Between samples, and between the new vertices.
    double spacing = 0.011;
    /// A garment hangs within this distance of the body, and starts this far above the root joint at most.
    double reach = 0.13;
    double top = 0.06;
    /// A place is unexplained if it is this far outside the body's silhouettes. The garment ends `hem` below those.
    double margin = 0.008;
    double hem = 0.02;
    /// There is none unless the unexplained space is this share of the body's volume.
    double least_volume = 0.005;
    /// Nor if both thighs are mostly raised by this angle: the hull of someone seated holds their lap and their seat.
    double seated_angle = radians(50);
};

namespace detail {

/// The middle one over the keyframes of a rest place's distance to the subject's hull, and to the body's own.
template <CameraModel Model, Skeleton S>
class HullsAtRest {
public:
    template <Solver Minimiser, Executor Exec>
    HullsAtRest(BodyFit<Model, S, Minimiser, Exec>& fit, std::span<const Keyframe> keyframes)
        : body_(&fit.body()), anchors_(Geodesics(view_of(body_->mesh)).spread(static_cast<float>(0.04 * fit.size()))) {
        for (const Keyframe& key : keyframes) {
            Instant& now =
                instants_.emplace_back(Instant{{body_->joints, key.x}, HullField(fit.rig()), HullField(fit.rig())});
            const std::vector<Vector3f> points = fit.vertices(key.x);
            fit.for_each_view(key.seen, [&](int c, Rasteriser& drawn) {
                const Cutout& image = key.seen[c].image;
                now.subject.set(c, image.mask.view(), image.window);
                drawn.draw(fit.rig()[c], {points, body_->mesh.triangles}, image.window.coarser(2));
                now.body.set(c, drawn.silhouette().view(), drawn.window());
            });
        }
    }

    [[nodiscard]] Vector2f operator()(const Vector3f& at) const {
        std::array<double, S::size> weights{};
        double total = 0;
        for (const int v : anchors_) {
            const double nearby = 1 / ((body_->mesh.vertices[v] - at).squaredNorm() + 1e-4);
            for (const auto [joint, weight] : body_->skin[v]) weights[joint] += weight * nearby * nearby * nearby;
            total += nearby * nearby * nearby;
        }
        std::array<std::vector<float>, 2> distances;
        for (const Instant& now : instants_) {
            Vector3d place = Vector3d::Zero();
            for (int j = 0; j < S::size; ++j)
                place += weights[j] / total *
                         (now.frames.positions[j] + now.frames.rotations[j] * (at.cast<double>() - body_->joints[j]));
            distances[0].push_back(now.subject(place.cast<float>()));
            distances[1].push_back(now.body(place.cast<float>()));
        }
        return {median(std::move(distances[0])), median(std::move(distances[1]))};
    }

private:
    struct Instant {
        Kinematics<S> frames;
        HullField<Model> subject;
        HullField<Model> body;
    };

    const Body<S>* body_;
    std::vector<int> anchors_;
    std::vector<Instant> instants_;
};

/// The smaller of the angles by which the thighs are raised; 0 for a skeleton without hips.
template <Skeleton S>
[[nodiscard]] double sitting_angle(const Body<S>& body, const VectorXd& x) {
    const Kinematics<S> posed(body.joints, x);
    const auto raised = [&](std::string_view name) {
        const std::optional<int> hip = find_joint<S>(name);
        if (!hip) return 0.0;
        const Matrix3d turn = posed.parent_rotation(*hip).transpose() * posed.rotations[*hip];
        return std::acos(std::clamp(turn(1, 1), -1.0, 1.0));
    };
    return std::min(raised("left_hip"), raised("right_hip"));
}

[[nodiscard]] inline Mesh largest_part(const Mesh& mesh) {
    const std::vector<int> labels = label_parts(view_of(mesh));
    std::vector<int> sizes(labels.size());
    for (const int label : labels) ++sizes[label];
    const auto largest = std::ranges::max_element(sizes) - sizes.begin();
    return submesh(mesh, [&](const Triangle& triangle) { return labels[triangle[0]] == largest; }).mesh;
}

}  // namespace detail

/// The fit's body with its garment; empty if it wears none.
template <CameraModel Model, Skeleton S, Solver Minimiser, Executor Exec>
[[nodiscard]] std::optional<Body<S>> with_garment(BodyFit<Model, S, Minimiser, Exec>& fit,
                                                  std::span<const Keyframe> keyframes,
                                                  const GarmentOptions& options = {}) {
    const Body<S>& body = fit.body();
    std::vector<double> angles;
    for (const Keyframe& key : keyframes) angles.push_back(detail::sitting_angle(body, key.x));
    if (median(angles) > options.seated_angle) return std::nullopt;
    const auto length = [&](double share) { return static_cast<float>(share * fit.size()); };
    const float distant = length(options.reach);
    const float top = static_cast<float>(body.joints[0].y()) + length(options.top);
    // The nearest vertex says which side of a thin hand a place is on only if the vertices are close together.
    Mesh fine = subdivided(body).mesh;
    relax(fine, 3);
    const std::vector<Vector3f> normals = vertex_normals(view_of(fine));
    const PointIndex<3> skin(fine.vertices);
    const detail::HullsAtRest<Model, S> hulls(fit, keyframes);

    Eigen::AlignedBox3f box = bounds(body.mesh.vertices);
    box = {box.min() - Vector3f(distant / 4, distant / 4, distant),
           box.max() + Vector3f(distant / 4, distant / 4, distant)};
    std::vector<float> unexplained;
    std::mutex listing;
    const Volume hull = sample_volume(
        [&](const Vector3f& at) {
            if (at.y() > top || at.y() < top / 4 || (fine.vertices[skin.nearest(at)] - at).norm() > distant)
                return distant;
            const Vector2f distances = hulls(at);
            if (distances[0] < 0 && distances[1] > length(options.margin)) {
                const std::scoped_lock lock(listing);
                unexplained.push_back(at.y());
            }
            return std::min(distances[0], distant);
        },
        box, length(options.spacing), fit.executor());
    if (count_of(unexplained) * std::pow(hull.spacing, 3) < options.least_volume * volume(view_of(body.mesh)))
        return std::nullopt;

    std::ranges::sort(unexplained);
    const float hem = unexplained[unexplained.size() / 10] - length(options.hem);
    Volume both = hull;
    detail::for_each_sample(hull.size(), [&](const Eigen::Vector3i& cell) {
        const Vector3f at = hull.place(cell);
        const int nearby = skin.nearest(at);
        const Vector3f gap = at - fine.vertices[nearby];
        const float flesh = gap.normalized().dot(normals[nearby]) < -0.5F ? -gap.norm() : gap.norm();
        const float cloth = std::max({hull(cell), hem - at.y(), at.y() - top + 2 * hull.spacing});
        both.values(cell.x(), cell.y(), cell.z()) = std::min(flesh, cloth);
    });
    Mesh mesh = detail::largest_part(isosurface(both));
    relax(mesh, 6);
    return with_surface(body, Pose::Zero(S::dof), mesh);
}

}  // namespace perfcap
