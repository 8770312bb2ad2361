// Takes the tremble out of the motion, and plants the feet. Joint angles make up for each other, so it is the paths of
// points on the body that are filtered, and the pose is fitted to them.
#pragma once

#include <perfcap/capture/planting.hpp>
#include <perfcap/capture/tremble_filter.hpp>
#include <perfcap/mesh/topology.hpp>

namespace perfcap {

struct SteadyOptions {
    /// On either side of a moment, in seconds. Results lag by as much.
    double window = 0.16;
    /// Motion counts as noise up to this many times the tremble that is measured, within these bounds in metres.
    float tolerance = 2;
    float least_noise = 0.0012F;
    float most_noise = 0.012F;
    /// The noise of a joint angle that moves no point, in radians.
    float turn_noise = 0.05F;
    /// Between the points, as a share of the body's size.
    double spacing = 0.07;
    /// Empty to let the feet slide.
    std::optional<PlantingOptions> planting = PlantingOptions{};
};

/// The skeleton's root must be free.
template <Skeleton S = Human>
class SteadyStage {
public:
    static constexpr std::string_view name = "steady";

    SteadyStage(double fps, const Vector3d& up, const SteadyOptions& options = {})
        : options_(options),
          fps_(fps),
          up_(up),
          radius_(std::clamp(static_cast<int>(std::lround(options.window * fps)), 1, 40)) {}

    Moments<S> add(Moment<S> moment) {
        const Body<S>& body = *moment.body;
        if (markers_.empty()) {
            markers_ = Geodesics(view_of(body.mesh)).spread(static_cast<float>(options_.spacing * body.size()));
            if (options_.planting) planter_.emplace(body, up_, fps_, *options_.planting);
        }
        const PosedBody<S> posed(body, moment.pose);
        std::vector<Vector3f>& places = paths_.emplace_back();
        for (const int v : markers_) places.emplace_back(posed.vertex(v).template cast<float>());
        measure_tremble();
        moment.views = {};
        window_.push_back(std::move(moment));
        return release(radius_);
    }

    Moments<S> finish() { return release(0); }

    void archive(Archive& archive) {
        const Body<S>* body = window_.empty() ? nullptr : window_.back().body;
        archive.built(planter_);
        archive(window_, next_, paths_, trembles_);
        for (Moment<S>& moment : window_) moment.body = body;
    }

private:
    /// The moments that have at least `ahead` after them.
    Moments<S> release(int ahead) {
        Moments<S> done;
        for (; next_ + ahead < count_of(window_); ++next_) {
            for (; next_ > radius_; --next_) {
                window_.pop_front();
                paths_.pop_front();
            }
            done.push_back(steadied());
        }
        return done;
    }

    /// Smooth motion has almost no fourth difference, and that of noise is the root of 70 times as large.
    void measure_tremble() {
        if (paths_.size() < 5) return;
        const auto back = paths_.rbegin();
        std::vector<float> sizes(markers_.size());
        for (std::size_t m = 0; m < sizes.size(); ++m)
            sizes[m] = (back[0][m] + back[4][m] - 4 * (back[1][m] + back[3][m]) + 6 * back[2][m]).norm() / 8.4F;
        // Real motion is rough too, but seldom all over the body.
        std::ranges::sort(sizes);
        trembles_.push_back(sizes[sizes.size() / 4]);
        if (count_of(trembles_) > 3 * fps_ + 1) trembles_.erase(trembles_.begin());
    }

    /// Each joint's angles by themselves.
    [[nodiscard]] Pose smoothed_angles(const detail::TrembleFilter& filter, const Pose& pose) const {
        std::vector<VectorXd> steps;
        steps.reserve(window_.size());
        for (const Moment<S>& other : window_) steps.push_back(pose_step(pose, other.pose));
        VectorXd change(S::dof);
        for (const JointInfo& joint : S::joints) {
            for (int first = joint.offset; first < joint.offset + joint.mobility.dof; first += 3) {
                const int count = std::min(joint.mobility.dof, 3);
                const auto sample = [&](int i) {
                    Vector3f values = Vector3f::Zero();
                    for (int k = 0; k < count; ++k) values[k] = static_cast<float>(steps[i][first + k]);
                    return values;
                };
                const Vector3f move = filter.change(sample, options_.turn_noise);
                for (int k = 0; k < count; ++k) change[first + k] = move[k];
            }
        }
        return stepped(pose, change);
    }

    Moment<S> steadied() {
        Moment<S> moment = window_[next_];
        const detail::TrembleFilter filter(count_of(window_), next_, radius_);
        const float noise = std::clamp(trembles_.empty() ? 0 : options_.tolerance * median(trembles_),
                                       options_.least_noise, options_.most_noise);
        PlaneMatches matches;
        for (std::size_t m = 0; m < markers_.size(); ++m) {
            const Vector3f place = paths_[next_][m] + filter.change([&](int i) { return paths_[i][m]; }, noise);
            for (int k = 0; k < 3; ++k) matches.push_back({markers_[m], Vector3d::Unit(k), place[k], 1 / noise});
        }
        moment.pose = smoothed_angles(filter, moment.pose);
        const PriorTerm angles{moment.pose, VectorXd::Constant(S::dof, 1 / options_.turn_noise)};
        LevenbergMarquardt().minimise(SumOf(MatchTerm<S>{moment.body, matches}, angles), moment.pose,
                                      {.max_iterations = 4});
        for (std::size_t v = 0; moment.free_surface && v < moment.vertices.size(); ++v)
            moment.vertices[v] += filter.change([&](int i) { return window_[i].vertices[v]; }, noise);

        if (planter_) {
            std::vector<Pose> ahead;
            for (int i = next_; i < count_of(window_); ++i) ahead.push_back(window_[i].pose);
            planter_->plant(moment, ahead);
        }
        const PosedBody<S> posed(*moment.body, moment.pose);
        moment.joints = posed.joints();
        if (!moment.free_surface) moment.vertices = posed.vertices();
        return moment;
    }

    SteadyOptions options_;
    double fps_;
    Vector3d up_;
    int radius_;
    std::optional<detail::Planter<S>> planter_;
    /// The moments as they came, and the place among them of the next to be released.
    std::deque<Moment<S>> window_;
    int next_ = 0;
    /// The vertices that are filtered, and their skinned places in each of those moments.
    std::vector<int> markers_;
    std::deque<std::vector<Vector3f>> paths_;
    /// For the last few seconds, in metres.
    std::vector<float> trembles_;
};

}  // namespace perfcap
