// High-speed capture from staggered long exposures. `StaggeredCapture` is the published method that it grew from.
//
//     each cycle:  hulls give a first guess -> a smooth motion is fitted so that its blur matches the exposures
//                  -> all the cycle's exposures are deblurred together into one texture
//
// Cycles pass through a window. Each is compared with the motion once for each entry of `passes`, from coarse to fine.
#pragma once

#include <perfcap/body/human.hpp>
#include <perfcap/body/simplify.hpp>
#include <perfcap/highspeed/stage.hpp>
#include <perfcap/highspeed/trajectory_fit.hpp>

namespace perfcap {

struct HighSpeedOptions {
    StageOptions stage;
    int knots_per_period = 4;
    /// For each age of a cycle in the window, the passes that it gets at that age.
    std::vector<std::vector<BlurPass>> passes{{{55, 2, 2}, {55, 1.5F, 2}, {110, 1.5F, 2}},
                                              {{55, 1.5F, 2}, {110, 1.3F, 3}, {110, 1, 3}},
                                              {{220, 1, 4}, {220, 0.8F, 5, true}}};
    BlurMatchOptions match;
    MotionPriorOptions prior;
    /// The simpler mesh's vertex spacing, as a share of the body's size.
    double simple_spacing = 0.016;
    DeblurOptions deblur{
        .tikhonov = 0, .smoothness = 0.3, .texture = 0.005, .relative = true, .limits = {.max_iterations = 10}};
    /// A pixel is trusted half as much where its matte and the model's coverage differ by this.
    float matte_tolerance = 0.12F;
    /// Where there are more cameras than this, each gives only a share of its pixels to the deblurring.
    int deblurred_views = 5;
};

template <CameraModel Model = BrownConrady<>, Integration I = PatchIntegration<RunTimeSchedule>,
          LinearSolver Linear = LeastSquaresCg, Skeleton S = Human, Solver Minimiser = LevenbergMarquardt,
          Executor Exec = Serial>
class HighSpeedCapture {
public:
    HighSpeedCapture(Rig<Model> rig, I integration, HighSpeedScene<S> scene, HighSpeedOptions options = {},
                     Linear solver = {}, Exec executor = Exec())
        : options_(std::move(options)),
          solver_(std::move(solver)),
          stage_(std::move(rig), std::move(integration), std::move(scene), options_.stage, std::move(executor)),
          next_(stage_.begin()) {
        const double interval = stage_.integration.schedule.period() / options_.knots_per_period;
        motion_ = PoseSpline(interval, static_cast<int>(std::lround(next_ / stage_.rate() / interval)));
        next_guess_ = motion_.begin();
    }

    /// Takes each camera's next exposure; masks are not used. Results lag by some cycles.
    [[nodiscard]] HighSpeedOutput<S> add(Frame frame) {
        stage_.add(frame);
        HighSpeedOutput<S> output;
        // A cycle's last exposure closes during the next one.
        if (stage_.cycles() > 1) {
            while_deblurring(output, [&] {
                guess();
                advance(stage_.cycles() - 2, output);
            });
        }
        return output;
    }

    /// The remaining results. Call it once, after the last exposure.
    [[nodiscard]] HighSpeedOutput<S> finish() {
        HighSpeedOutput<S> output;
        for (int newest = stage_.cycles() - 1; stage_.texture && newest <= stage_.cycles() + ages(); ++newest)
            while_deblurring(output, [&] { advance(newest, output); });
        while_deblurring(output, [] {});
        return output;
    }

    /// Both are settled once there is a first sub-frame.
    [[nodiscard]] const Body<S>& body() const { return stage_.scene.body; }
    [[nodiscard]] const Patches& patches() const { return stage_.texture.value().patches(); }

private:
    struct Compared {
        std::vector<ExposureQuadratic> exposures;
        double overlap = 0;
    };

    /// A cycle that has left the window, with copies of what tracking goes on to change.
    struct Finished {
        Cycle cycle;
        PoseSpline motion;
        PatchPrior prior;
    };

    /// Deblurring ends in one long solve, which would leave the other threads idle. So it waits for more `work`.
    template <std::invocable Work>
    void while_deblurring(HighSpeedOutput<S>& output, const Work& work) {
        const std::optional<Finished> finished = std::exchange(finished_, std::nullopt);
        side_by_side(stage_.executor(), work, [&] {
            if (finished) output.textures.push_back(deblur(*finished));
        });
    }

    [[nodiscard]] int ages() const { return count_of(options_.passes); }
    [[nodiscard]] int first_knot_of(int cycle) const { return cycle * options_.knots_per_period - 1; }

    [[nodiscard]] auto moving_by(const PoseSpline& motion) const {
        return [this, &motion](double time) { return PosedBody<S>(body(), motion.at(time)).vertices(); };
    }

    /// Sets the knots that the exposures now reach from their hulls.
    void guess() {
        if (!compared_.empty()) stage_.hulls.restart(motion_[next_guess_ - 2], motion_[next_guess_ - 1]);
        for (;; ++next_guess_) {
            const auto subframe = static_cast<int>(std::lround(next_guess_ * motion_.interval() * stage_.rate()));
            if (subframe > stage_.end()) return;
            stage_.track(std::clamp(subframe, stage_.begin(), stage_.end() - 1));
            if (next_guess_ == motion_.end()) motion_.push_back({});
            motion_.set(next_guess_, stage_.hulls.pose());
            if (const int missed = stage_.hulls.returned_after(); missed > 0) jump_to_subject(missed);
            if (!kept_.empty()) continue;
            exact_.body = body();
            std::tie(simple_.body, kept_) =
                simplified(body(), static_cast<float>(options_.simple_spacing * body().size()));
            stage_.hulls.fit().set_body(simple_.body);
        }
    }

    /// Puts the jump to where a lost subject has come back into the knots that showed nobody, so that it is not taken
    /// for speed.
    void jump_to_subject(int missed) {
        const int first =
            std::max(next_guess_ - std::clamp(missed - 2, 2, 2 * options_.knots_per_period), motion_.begin());
        for (int knot = first; knot < motion_.end(); ++knot) motion_.set(knot, stage_.hulls.pose());
        motion_.cut_before(first);
    }

    /// Lets cycle `newest` into the window, ages the others, and finishes the one that leaves.
    void advance(int newest, HighSpeedOutput<S>& output) {
        if (newest < stage_.cycles()) {
            motion_.reach(std::max(first_knot_of(newest - ages() - 2), -1), first_knot_of(newest + 2) + 2, 0.8);
            stage_.learn_texture(newest, moving_by(motion_));
            exact_.colours = stage_.texture->vertex_colours();
            simple_.colours.clear();
            for (const int v : kept_) simple_.colours.push_back(exact_.colours[v]);
        }
        const int oldest = newest - ages() + 1;
        for (std::size_t round = 0; compare_round(newest, round); ++round) {
            TrajectoryStep<S> step(motion_, first_knot_of(oldest));
            for (const auto& [cycle, compared] : compared_) {
                for (const ExposureQuadratic& exposure : compared.exposures) step.add(exposure);
            }
            step.take(body(), options_.prior);
        }
        const int cameras = stage_.rig().size();
        for (; next_ < std::min(oldest * cameras, stage_.end()); ++next_) {
            const int cycle = std::clamp(next_ / cameras, compared_.begin()->first, compared_.rbegin()->first);
            output.subframes.push_back(
                stage_.subframe(next_, motion_.at(next_ / stage_.rate()), compared_[cycle].overlap));
        }
        if (const int done = oldest - 1; done >= 0 && done < stage_.cycles())
            finished_ = {stage_.take_oldest(), motion_, stage_.texture->prior()};
        stage_.forget_before(oldest);
        std::erase_if(compared_, [&](const auto& entry) { return entry.first < oldest - 1 && compared_.size() > 1; });
        motion_.forget_before(first_knot_of(oldest - 2));
    }

    /// Gives each cycle of the window its pass for this round; false if none has one.
    bool compare_round(int newest, std::size_t round) {
        bool any = false;
        for (int age = 0; age < ages(); ++age) {
            const int cycle = newest - age;
            if (cycle < 0 || cycle >= stage_.cycles() || round >= options_.passes[age].size()) continue;
            compared_[cycle] = compare(stage_.cycle(cycle), options_.passes[age][round]);
            any = true;
        }
        return any;
    }

    [[nodiscard]] Compared compare(const Cycle& cycle, const BlurPass& pass) const {
        Compared result{std::vector<ExposureQuadratic>(cycle.size())};
        std::vector<Vector2d> areas(cycle.size());
        stage_.executor().for_each(count_of(cycle), [&](int c) {
            const double open = stage_.integration.time(c, cycle[c].cycle, 0);
            const double length = stage_.integration.schedule.exposure();
            NormalEquations equations(blur_modes * S::dof);
            areas[c] = BlurMatch<Model, S>(stage_.rig()[c], cycle[c], stage_.scene.plates[c].view(),
                                           pass.exact ? exact_ : simple_, motion_, open, length, pass)
                           .add_to(equations, options_.match);
            result.exposures[c] = {open, length, equations.hessian(), equations.gradient(), motion_};
        });
        const Vector2d total = std::accumulate(areas.begin(), areas.end(), Vector2d(0, 1e-9));
        result.overlap = total[0] / total[1];
        return result;
    }

    /// An exposure with the background taken out as the model's coverage says, and how far each pixel can be trusted.
    struct Matted {
        BlurOperator blur;
        LinearImage foreground;
        Image<float> trust;
    };

    [[nodiscard]] Matted matte(const Exposure& exposure, const Finished& finished) const {
        const int every = std::max(1, stage_.rig().size() / options_.deblurred_views);
        Matted matted{stage_.blur_of(exposure, moving_by(finished.motion), every),
                      LinearImage(exposure.image.view(), exposure.window),
                      {}};
        if (exposure.window.empty()) return matted;
        matted.trust = matted.blur.coverage();
        LinearImage background(stage_.scene.plates[exposure.camera].view(), exposure.window);
        cast_shadows(background, matted.foreground,
                     clear_of_subject(matted.trust, cut_out(exposure.silhouette.view(), exposure.window)));

        for (int y = 0; y < exposure.window.height; ++y) {
            for (int x = 0; x < exposure.window.width; ++x) {
                const float coverage = matted.trust(x, y);
                if (coverage == 0 || !matted.blur.has_row(x, y)) continue;
                const Vector3f seen = matted.foreground(x, y);
                const Key key = key_of(seen, background(x, y), matted.blur.blurred(x, y, finished.prior.colours),
                                       options_.match.matte_noise);
                matted.foreground.add(x, y, (1 - coverage) / coverage * (seen - background(x, y)));
                matted.trust(x, y) *= coverage * static_cast<float>(robust_factor(
                                                     key.alpha - coverage, options_.matte_tolerance + key.deviation));
            }
        }
        return matted;
    }

    [[nodiscard]] SharpTexture deblur(const Finished& finished) const {
        constexpr int batch = 4;
        const Cycle& cycle = finished.cycle;
        const int number = cycle.front().cycle;
        double time = 0;
        for (const Exposure& exposure : cycle)
            time += stage_.integration.time(exposure.camera, number, 0.5) / count_of(cycle);
        if (!options_.stage.deblurs(number, std::nullopt)) return {std::nullopt, number, time, {}};
        Deblurrer deblurrer(finished.prior, options_.deblur);
        for (int first = 0; first < count_of(cycle); first += batch) {
            std::vector<Matted> matted(std::min(batch, count_of(cycle) - first));
            stage_.executor().for_each(count_of(matted), [&](int i) { matted[i] = matte(cycle[first + i], finished); });
            for (const Matted& each : matted) deblurrer.add(each.blur, each.foreground, each.trust);
        }
        const auto motion = moving_by(finished.motion);
        const double half = stage_.integration.schedule.exposure() / 2;
        return {std::nullopt, number, time,
                std::move(deblurrer).solve(stage_.texture->travels(motion(time - half), motion(time + half)), solver_,
                                           stage_.executor())};
    }

    HighSpeedOptions options_;
    Linear solver_;
    detail::Stage<Model, S, I, Minimiser, Exec> stage_;
    PoseSpline motion_;
    PaintedBody<S> exact_;
    /// The simpler body, and for each of its vertices the exact body's.
    PaintedBody<S> simple_;
    std::vector<int> kept_;
    /// By cycle.
    std::map<int, Compared> compared_;
    std::optional<Finished> finished_;
    /// The next sub-frame to return, and the next knot to guess.
    int next_;
    int next_guess_ = 0;
};

}  // namespace perfcap
