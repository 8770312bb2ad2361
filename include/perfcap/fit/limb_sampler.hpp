// Tries a few points of one limb in all its allowed directions, and scores them by whether they land on subject that
// nothing else explains.
#pragma once

#include <perfcap/fit/body_fit.hpp>

namespace perfcap {

struct LimbSearchOptions {
    /// Directions of the upper segment that are tried, and how many of the best go on.
    int directions = 300;
    int kept_directions = 30;
    /// For each of those: turns about the upper segment, and bends of the hinge.
    int twists = 16;
    int bends = 9;
    /// Surface points for each segment.
    int samples = 20;
    /// How many clearly different results are fitted and compared.
    int finalists = 2;
    std::array<Pass, 3> passes{{{100, 0.04}, {100, 0.03}, {130, 0.02}}};
    /// The share of mismatch that a result must save to replace the pose that the limb has.
    double least_gain = 0.004;
    /// Opposite joints nearer than this share of the body's size may have been swapped.
    double swap_reach = 0.3;
};

namespace detail {

/// One camera's picture of the body without the limb.
struct LimbBackdrop {
    struct Cell {
        Vector3f colour;
        /// Of the rest of the body; infinite where the subject is unexplained.
        float depth;
        float conflict;
        bool subject;
    };

    Window window;
    std::vector<Cell> cells;

    template <Skeleton S>
    [[gnu::flatten]] static LimbBackdrop of(const Body<S>& body, const Rasteriser& rest, const Evidence& seen) {
        LimbBackdrop backdrop{rest.window(), {}};
        backdrop.cells.reserve(static_cast<std::size_t>(backdrop.window.width) * backdrop.window.height);
        for (int y = 0; y < backdrop.window.height; ++y) {
            for (int x = 0; x < backdrop.window.width; ++x) {
                const Vector2f pixel = backdrop.window.to_pixel(position(x, y));
                Cell& cell =
                    backdrop.cells.emplace_back(Cell{Vector3f::Zero(), rest.depth(x, y), 0, seen.is_subject(pixel)});
                if (!cell.subject || body.mesh.colours.empty()) continue;
                cell.colour = seen.colour(pixel);
                if (rest.covered(x, y))
                    cell.conflict = perfcap::colour_conflict(body.mesh.colours[rest.triangle(x, y)[0]], cell.colour);
            }
        }
        return backdrop;
    }

    /// How much mismatch points of the limb save there. `colours` is null if they are not known.
    [[nodiscard]] Floats gain(const PixelBatch& pixels, const Floats& depths, const PointBatch* colours) const {
        const Vector2f origin = window.to_pixel(Vector2f::Zero());
        const Floats x = xsimd::floor((pixels.x - origin.x()) / static_cast<float>(window.step) + 0.5F);
        const Floats y = xsimd::floor((pixels.y - origin.y()) / static_cast<float>(window.step) + 0.5F);
        const Floats width(static_cast<float>(window.width));
        const auto inside =
            (xsimd::min(x, y) >= Floats(0)) & (x < width) & (y < Floats(static_cast<float>(window.height)));
        std::array<float, float_lanes> places{};
        xsimd::select(inside, y * width + x, Floats(0)).store_unaligned(places.data());
        std::array<std::array<float, float_lanes>, 6> fields{};
        for (int i = 0; i < float_lanes; ++i) {
            const Cell& cell = cells[static_cast<std::size_t>(static_cast<int>(places[i]))];
            fields[0][i] = cell.colour.x();
            fields[1][i] = cell.colour.y();
            fields[2][i] = cell.colour.z();
            fields[3][i] = cell.depth;
            fields[4][i] = cell.conflict;
            fields[5][i] = cell.subject ? 1 : 0;
        }
        const auto field = [&](int k) { return load(fields[k].data()); };
        Floats saved = xsimd::select(field(3) > Floats(std::numeric_limits<float>::max()), Floats(1), field(4));
        if (colours != nullptr) saved -= colour_conflict<Floats>(*colours, {field(0), field(1), field(2)});
        return xsimd::select(inside & (field(5) > Floats(0)), xsimd::select(depths > field(3), Floats(0), saved),
                             Floats(-1));
    }
};

template <CameraModel Model, Skeleton S>
class LimbSampler {
public:
    struct Try {
        float gain = 0;
        Vector3d ball = Vector3d::Zero();
        double hinge = 0;
    };

    LimbSampler(const Rig<Model>& rig, const Body<S>& body, const VectorXd& x, Limb limb,
                std::span<const LimbBackdrop> backdrops, const LimbSearchOptions& options)
        : rig_(&rig), body_(&body), limb_(limb), backdrops_(backdrops), options_(options) {
        for (const Camera<Model>& camera : rig.cameras) {
            eyes_.push_back(camera.centre());
            lenses_.emplace_back(camera);
        }
        VectorXd straight = x;
        for (const int d : subtree_dofs<S>(limb.ball)) straight[d] = 0;
        const PosedBody<S> posed(body, straight);
        carrier_ = posed.kinematics().rotations[limb.ball];
        origin_ = posed.joints()[limb.ball];
        bone_ = carrier_.transpose() * (posed.joints()[limb.hinge()] - origin_);
        std::array<std::vector<int>, 2> owned;
        for (int v = 0; v < count_of(body.skin); ++v) {
            if (in_subtree<S>(body.owner(v), limb.ball)) owned[body.owner(v) == limb.ball ? 0 : 1].push_back(v);
        }
        for (int part = 0; part < 2; ++part) {
            samples_[part].assign(whole_batches(options.samples), sample_rows, 0);
            for (int i = 0; i < options.samples && !owned[part].empty(); ++i) {
                const int v = owned[part][(2 * i + 1) * count_of(owned[part]) / (2 * options.samples)];
                const Vector3d offset = carrier_.transpose() * (posed.vertex(v) - origin_) - part * bone_;
                const Vector3d outward = offset - offset.dot(bone_) / bone_.squaredNorm() * bone_;
                radius_ += outward.norm() / (2 * options.samples);
                // Halfway to the bone, a point is still on the subject when the try is a little off.
                for (int k = 0; k < 3; ++k) {
                    samples_[part](i, offset_rows + k) = static_cast<float>(offset[k] - outward[k] / 2);
                    if (!body.mesh.colours.empty()) samples_[part](i, colour_rows + k) = body.mesh.colours[v][k];
                }
                samples_[part](i, used_row) = 1;
            }
        }
    }

    /// The best few tries whose ends lie well apart, best first.
    [[nodiscard]] std::vector<Try> finalists(const Executor auto& executor) const {
        const std::vector<Try> directions = best_directions();
        std::vector<Try> tries(directions.size());
        executor.for_each(count_of(directions), [&](int i) { tries[i] = best_bend(directions[i]); });
        std::ranges::sort(tries, std::greater{}, &Try::gain);
        std::vector<Try> chosen;
        for (const Try& next : tries) {
            const auto nearby = [&](const Try& other) {
                const auto [a, b] = std::pair(middle(other), middle(next));
                return std::hypot((a[0] - b[0]).norm(), (a[1] - b[1]).norm()) < 0.6 * bone_.norm();
            };
            if (count_of(chosen) < options_.finalists && std::ranges::none_of(chosen, nearby)) chosen.push_back(next);
        }
        return chosen;
    }

    /// The score of the limb as it is in `x`.
    [[nodiscard]] float gain_of(const VectorXd& x) const {
        const Matrix3d upper = local_rotation(S::joints[limb_.ball], x);
        return upper_gain(upper) + lower_gain(upper, x[S::joints[limb_.hinge()].offset]);
    }

private:
    /// The rows of a segment's samples. Offsets are from its joint, in its frame.
    static constexpr int offset_rows = 0;
    static constexpr int colour_rows = 3;
    static constexpr int used_row = 6;
    static constexpr int sample_rows = 7;

    [[nodiscard]] static Floats dot(const Vector3d& a, const PointBatch& b) {
        return static_cast<float>(a.x()) * b[0] + static_cast<float>(a.y()) * b[1] + static_cast<float>(a.z()) * b[2];
    }

    [[nodiscard]] Matrix3d bend(double angle) const {
        return rotation_matrix<double>(angle * direction_of(S::joints[limb_.hinge()].mobility.axes[0]));
    }

    /// The hinge's position and, roughly, that of the limb's end.
    [[nodiscard]] std::array<Vector3d, 2> middle(const Try& attempt) const {
        const Matrix3d upper = rotation_matrix(attempt.ball);
        return {upper * bone_, upper * (bone_ + bend(attempt.hinge) * bone_)};
    }

    /// Estimates area: a segment that points at a camera counts for less there, and the lower segment gains nothing
    /// where the upper one already lies.
    [[nodiscard, gnu::flatten, gnu::noinline]] float gain(int part, const Matrix3d& rotation,
                                                          const Vector3d& origin) const {
        float total = 0;
        for (int c = 0; c < rig_->size(); ++c) {
            const Camera<Model>& camera = (*rig_)[c];
            if (backdrops_[c].cells.empty()) continue;
            const Vector3d ray = (origin - eyes_[c]).normalized();
            const auto flat = [&](const Vector3d& vector) -> Vector3d { return vector - vector.dot(ray) * ray; };
            const Vector3d upper = flat(origin_ - origin);
            Floats sum(0);
            for (int i = 0; i < samples_[part].width(); i += float_lanes) {
                const auto row = [&](int k) { return load(&samples_[part](i, k)); };
                const PointBatch own{row(offset_rows), row(offset_rows + 1), row(offset_rows + 2)};
                const PointBatch colours{row(colour_rows), row(colour_rows + 1), row(colour_rows + 2)};
                PointBatch offset;
                PointBatch point;
                for (int k = 0; k < 3; ++k) {
                    offset[k] = dot({rotation(k, 0), rotation(k, 1), rotation(k, 2)}, own);
                    point[k] = offset[k] + static_cast<float>(origin[k]);
                }
                const PointBatch local = lenses_[c].local(point);
                const PixelBatch pixels = lenses_[c].project(local);
                const Floats here =
                    backdrops_[c].gain(pixels, local[2], body_->mesh.colours.empty() ? nullptr : &colours);
                const auto length = static_cast<float>(upper.squaredNorm());
                const Floats reach = dot(upper, offset);
                const Floats along = xsimd::clip(reach / (length + 1e-9F), Floats(0), Floats(1));
                const Floats apart = offset[0] * offset[0] + offset[1] * offset[1] + offset[2] * offset[2] -
                                     dot(ray, offset) * dot(ray, offset) - along * (2.F * reach - along * length);
                const auto counts =
                    (here < Floats(0)) | (apart > Floats(part == 0 ? -1 : static_cast<float>(radius_ * radius_)));
                sum += xsimd::select(counts & in_view(camera, pixels), row(used_row) * here, Floats(0));
            }
            total += detail::sum(sum) *
                     static_cast<float>((flat(rotation * bone_).norm() + 2 * radius_) / (bone_.norm() + 2 * radius_));
        }
        return total;
    }

    [[nodiscard]] float upper_gain(const Matrix3d& upper) const { return gain(0, carrier_ * upper, origin_); }

    [[nodiscard]] float lower_gain(const Matrix3d& upper, double hinge) const {
        return gain(1, carrier_ * upper * bend(hinge), origin_ + carrier_ * upper * bone_);
    }

    /// The ball's allowed rotations that point the bone as `swing` does.
    [[nodiscard]] std::vector<Vector3d> allowed_twists(const Vector3d& swing) const {
        std::vector<Vector3d> allowed;
        const DofRule* rules = &body_->rules[S::joints[limb_.ball].offset];
        for (int i = 0; i < options_.twists; ++i) {
            const Vector3d twist = 2 * pi * i / options_.twists * bone_.normalized();
            const Vector3d ball = rotation_vector<double>(rotation_matrix(swing) * rotation_matrix(twist));
            const auto within = [&](int k) { return ball[k] >= rules[k].lower && ball[k] <= rules[k].upper; };
            if (within(0) && within(1) && within(2)) allowed.push_back(ball);
        }
        return allowed;
    }

    [[nodiscard]] std::vector<Try> best_directions() const {
        std::vector<Try> tries;
        for (int i = 0; i < options_.directions; ++i) {
            const Matrix3d swing = rotation_between(bone_, spread_direction(i, options_.directions));
            if (!allowed_twists(rotation_vector(swing)).empty())
                tries.push_back({upper_gain(swing), rotation_vector(swing)});
        }
        std::ranges::sort(tries, std::greater{}, &Try::gain);
        tries.resize(std::min(count_of(tries), options_.kept_directions));
        return tries;
    }

    [[nodiscard]] Try best_bend(const Try& direction) const {
        const DofRule* ball_rules = &body_->rules[S::joints[limb_.ball].offset];
        const DofRule& rule = body_->rules[S::joints[limb_.hinge()].offset];
        Try best{-std::numeric_limits<float>::infinity()};
        for (const Vector3d& ball : allowed_twists(direction.ball)) {
            // A straight limb looks the same at every twist, so the easiest one is made to win.
            double strain = 0;
            for (int k = 0; k < 3; ++k) strain += std::pow((ball[k] - ball_rules[k].relaxed) / ball_rules[k].spread, 2);
            for (int i = 0; i < options_.bends; ++i) {
                const double hinge =
                    std::lerp(std::max(rule.lower, -pi), std::min(rule.upper, pi), i / (options_.bends - 1.0));
                const float total =
                    direction.gain + lower_gain(rotation_matrix(ball), hinge) - static_cast<float>(strain / 2);
                if (total > best.gain) best = {total, ball, hinge};
            }
        }
        return best;
    }

    const Rig<Model>* rig_;
    const Body<S>* body_;
    Limb limb_;
    std::span<const LimbBackdrop> backdrops_;
    LimbSearchOptions options_;
    Matrix3d carrier_;
    Vector3d origin_;
    Vector3d bone_;
    double radius_ = 0;
    std::vector<Vector3d> eyes_;
    std::vector<BatchCamera<Model>> lenses_;
    std::array<Image<float>, 2> samples_;
};

}  // namespace detail

}  // namespace perfcap
