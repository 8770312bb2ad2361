// Foot contact, against foot skate. A heel or a toe that is low and about to keep still is held there, by inverse
// kinematics, until the tracked one has clearly left. The gap then closes gradually, so nothing jumps.
#pragma once

#include <deque>
#include <perfcap/body/limbs.hpp>
#include <perfcap/capture/pipeline.hpp>
#include <perfcap/fit/terms.hpp>
#include <perfcap/solver/levenberg_marquardt.hpp>

namespace perfcap {

/// Lengths are shares of the body's size.
struct PlantingOptions {
    /// A point is put down if it stays this near for the moments that are known ahead, and is at most `height` above
    /// the lowest one.
    double stillness = 0.004;
    double height = 0.03;
    /// It is let go once the tracked point is this far away, and catches up in this many seconds.
    double slack = 0.007;
    double release_seconds = 0.25;
};

namespace detail {

template <Skeleton S>
class Planter {
public:
    /// The body is borrowed. A foot is what hangs from the lower part of a limb that starts below the root.
    Planter(const Body<S>& body, const Vector3d& up, double fps, const PlantingOptions& options)
        : body_(&body),
          up_(up),
          options_(options),
          size_(body.size()),
          step_(1 / (fps * options.release_seconds)),
          stiffness_(VectorXd::Constant(S::dof, 500)) {
        for (const Limb limb : limbs_of<S>()) {
            if (body.joints[limb.hinge()].y() > body.joints[0].y()) continue;
            for (const int d : subtree_dofs<S>(limb.ball)) stiffness_[d] = 20;
            add_foot(std::min(limb.hinge() + 1, S::joints[limb.ball].subtree_end - 1));
        }
    }

    /// `ahead` has the tracked poses from this moment on.
    void plant(Moment<S>& moment, std::span<const Pose> ahead) {
        const PosedBody<S> posed(*body_, moment.pose);
        std::vector<PosedBody<S>> later;
        for (const Pose& pose : ahead) later.emplace_back(*body_, pose);
        double floor = std::numeric_limits<double>::infinity();
        for (const Contact& contact : contacts_) floor = std::min(floor, posed.vertex(contact.vertex).dot(up_));
        PlaneMatches matches;
        for (Contact& contact : contacts_) {
            const Vector3d tracked = posed.vertex(contact.vertex);
            update(contact, tracked, later, floor);
            moment.quality.contacts += contact.held ? 1 : 0;
            // A free point only asks to stay, so that the foot may turn about a held one.
            const double precision = contact.held ? 1e4 : 300;
            for (int k = 0; k < 3; ++k)
                matches.push_back({contact.vertex, Vector3d::Unit(k), contact.place[k], precision});
        }
        LevenbergMarquardt().minimise(SumOf(MatchTerm<S>{body_, matches}, PriorTerm{moment.pose, stiffness_}),
                                      moment.pose, {.max_iterations = 4});
        if (moment.free_surface) hold_soles(moment.vertices);
    }

    void archive(Archive& archive) {
        for (Contact& contact : contacts_) archive(contact.held, contact.place, contact.gap, contact.left);
        for (SoleVertex& sole : soles_) archive(sole.place, sole.gap);
    }

private:
    struct Contact {
        int vertex = 0;
        bool held = false;
        /// Where it is put, how far that was from the tracked point when it was last held, and the share of its release
        /// that is left.
        Vector3d place = Vector3d::Zero();
        Vector3d gap = Vector3d::Zero();
        double left = 0;
    };

    /// A vertex of a foot, with its shares in the foot's heel, which is contact `heel`, and in its toe, the next.
    struct SoleVertex {
        int vertex = 0;
        int heel = 0;
        std::array<float, 2> shares{};
        std::optional<Vector3f> place = std::nullopt;
        Vector3f gap = Vector3f::Zero();
    };

    void add_foot(int joint) {
        const std::vector<Vector3f>& rest = body_->mesh.vertices;
        std::vector<int> foot;
        for (int v = 0; v < count_of(rest); ++v) {
            if (body_->owner(v) == joint) foot.push_back(v);
        }
        if (foot.empty()) return;
        const int heel = std::ranges::min(foot, {}, [&](int v) { return 3 * rest[v].y() + rest[v].z(); });
        const int toe = std::ranges::min(foot, {}, [&](int v) { return 3 * rest[v].y() - rest[v].z(); });
        for (const int v : foot) {
            const float along =
                std::clamp((rest[v].z() - rest[heel].z()) / (rest[toe].z() - rest[heel].z() + 1e-6F), 0.F, 1.F);
            const float share = std::clamp(2.2F * body_->skin[v][0].weight - 1.1F, 0.F, 1.F);
            soles_.push_back({v, count_of(contacts_), {share * (1 - along), share * along}});
        }
        // A third point keeps a flat foot from rolling.
        const Vector3f along = (rest[toe] - rest[heel]).normalized();
        const int edge = std::ranges::min(
            foot, {}, [&](int v) { return 2 * rest[v].y() - (rest[v] - rest[heel]).cross(along).norm(); });
        contacts_.insert(contacts_.end(), {{heel}, {toe}, {edge}});
    }

    void update(Contact& contact, const Vector3d& tracked, std::span<const PosedBody<S>> later, double floor) const {
        if (contact.held && (contact.place - tracked).norm() < options_.slack * size_) {
            contact.gap = contact.place - tracked;
            contact.left = 1;
            return;
        }
        contact.left = std::max(contact.left - step_, 0.0);
        contact.place = tracked + contact.left * contact.left * (3 - 2 * contact.left) * contact.gap;
        const auto nearby = [&](const PosedBody<S>& posed) {
            return (posed.vertex(contact.vertex) - contact.place).norm() < options_.stillness * size_;
        };
        contact.held = later.size() > 2 && tracked.dot(up_) < floor + options_.height * size_ &&
                       std::ranges::all_of(later, nearby);
    }

    /// The free surface was fitted to the images and not to the skeleton, so it is held by itself.
    void hold_soles(std::vector<Vector3f>& vertices) {
        const auto slack = static_cast<float>(options_.slack * size_);
        for (SoleVertex& sole : soles_) {
            const float held =
                (contacts_[sole.heel].held ? sole.shares[0] : 0) + (contacts_[sole.heel + 1].held ? sole.shares[1] : 0);
            Vector3f& point = vertices[sole.vertex];
            sole.gap = held * (sole.place.value_or(point) - point) +
                       (1 - held) * static_cast<float>(std::exp(-3 * step_)) * sole.gap;
            sole.gap *= slack / std::max(sole.gap.norm(), slack);
            sole.place = point += sole.gap;
        }
    }

    const Body<S>* body_;
    Vector3d up_;
    PlantingOptions options_;
    double size_;
    /// The share of a release that passes in one frame.
    double step_;
    /// How firmly each degree of freedom keeps its tracked value.
    VectorXd stiffness_;
    std::vector<Contact> contacts_;
    std::vector<SoleVertex> soles_;
};

}  // namespace detail

}  // namespace perfcap
