// Facial capture from a stereo pair, after Jiang, Zeng, Liang and Liu, "High Quality Binocular Facial Performance
// Capture From Partially Blurred Image Sequence".
//
//     reference:   rectify -> stereo -> point cloud -> mesh from pixel adjacency
//     each frame:  stereo -> flow in both views -> blur map -> blur-aware fit to the flow, then to the point cloud
//                  -> pore detail
//
// A coarse mesh is tracked, and carries the full one. `capture_face` leads a tracker through a take's clips.
#pragma once

#include <perfcap/camera/brown_conrady.hpp>
#include <perfcap/face/anchors.hpp>
#include <perfcap/face/blur_map.hpp>
#include <perfcap/face/correspondence.hpp>
#include <perfcap/face/row_alignment.hpp>
#include <perfcap/face/subject_mask.hpp>
#include <perfcap/fit/mesh_views.hpp>

namespace perfcap {

struct FaceOptions {
    /// The most vertices in the result; empty for one at each pixel of the subject.
    std::optional<int> vertices;
    /// The most vertices in the mesh that is tracked.
    int tracked_vertices = 50'000;
    RowAlignmentOptions rows;
    /// Skin is plain and shines, so the search is in halved images, and goes little by grey levels.
    StereoOptions stereo = [] {
        StereoOptions options;
        options.search_level = 1;
        options.search.noise = 2;
        options.search.level_cost = 1;
        options.search.most_level_cost = 10;
        return options;
    }();
    SubjectMaskOptions subject;
    AnchorOptions anchors;
    CorrespondenceOptions correspondence;
    /// How often each frame is compared with the reference itself, which undoes drift.
    int corrections = 1;
    BlurMapOptions blur;
    /// See `blur_weights`; 0 gives uniform weights.
    float blur_gain = 2;
    FaceFitOptions fit{
        .beta = 50'000, .rounds = 2, .limits = {.max_iterations = 20, .tolerance = 0.01}, .plasticity = 0.7F};
    /// Skin that is black against its surroundings lies this many metres deep; 0 for no pore detail.
    float pore_depth = 0.0003F;
    /// The sigma of those surroundings, in metres.
    float pore_size = 0.0005F;
    /// The temporal filter fades out for a vertex whose path bends by more than this many pixels in a frame.
    float flicker = 0.4F;
    /// Tracking is lost when less than this share of the vertices pass the agreement test.
    double least_agreement = 0.4;

    [[nodiscard]] static FaceOptions paper() { return paper(FaceOptions()); }

    /// `options`, with the published method's steps and weights.
    [[nodiscard]] static FaceOptions paper(FaceOptions options) {
        options.corrections = 0;
        // With nothing to correct it, the flow must be exact.
        DenseFlowOptions& flow = options.correspondence.flow;
        flow.halvings = 0;
        flow.blur = 0.5F;
        flow.scale = 0.65F;
        flow.sweeps = 8;
        options.blur_gain = 1;
        options.fit = {};
        options.flicker = std::numeric_limits<float>::infinity();
        return options;
    }
};

struct FaceQuality {
    /// The share of the vertices that passed the agreement test, and the blur map's mean.
    double agreement = 0;
    double blur = 0;
    bool anchor = false;
    bool lost = false;
};

/// One frame of the tracked mesh.
struct TrackedFace {
    std::vector<Vector3f> points;
    std::vector<float> blur;
    /// For each vertex of the full mesh: its height above the smooth surface, in 127ths of `pore_depth`. May be empty.
    std::vector<std::int8_t> pores;
    FaceQuality quality;
};

/// What tracking needs of the last frame.
struct FaceState {
    TrackedFace face;
    StereoImages images;
    /// Of the anchor that it came from.
    Sharpness anchor;
};

/// What can be known of a frame before the one that it follows has been tracked.
struct FaceScan {
    StereoImages images;
    PointCloud cloud;
};

/// Its parts refer to each other, so it is neither copied nor moved.
template <CameraModel Model = BrownConrady<>, LinearSolver Linear = LeastSquaresCg, Executor Exec = Serial>
class FaceTracker {
public:
    /// Scans the reference frame. Masks are not used.
    FaceTracker(Rig<Model> rig, Frame reference, const FaceOptions& options = {}, Linear solver = {},
                Exec executor = Exec())
        : options_(options), executor_(std::move(executor)), rig_(std::move(rig)), rectification_(rig_, executor_) {
        check_frame(rig_, reference, false);
        row_error_ = align_rows(rectification_, reference, options.rows, executor_);
        reference_.images = rectified(reference);
        texture_ = rectification_.colour(reference, executor_);
        build_meshes(reference);
        const std::vector<Vector3f>& points = coarse_.mesh.vertices;
        fit_.emplace(coarse_, options.fit, std::move(solver));
        neighbours_ = neighbours_of(view_of(coarse_.mesh));
        anchors_.emplace(reference_.images[0], coarse_.pixels(), options.anchors);
        executor_.for_each(
            2, [&](int view) { skins_[view] = {reference_.images[view], view, geometry(), coarse_, points}; });
        reference_.anchor = measure_sharpness(reference_.images, geometry(), points, options.blur, executor_);
        reference_.face = {
            points, std::vector<float>(points.size()), pores(reference_.images, points), {1, 0, true, false}};
    }

    FaceTracker(const FaceTracker&) = delete;
    FaceTracker(FaceTracker&&) = delete;
    FaceTracker& operator=(const FaceTracker&) = delete;
    FaceTracker& operator=(FaceTracker&&) = delete;
    ~FaceTracker() = default;

    [[nodiscard]] const FaceOptions& options() const { return options_; }
    [[nodiscard]] const Exec& executor() const { return executor_; }
    [[nodiscard]] const StereoGeometry& geometry() const { return rectification_.geometry(); }

    /// The full mesh and the tracked one, in the reference frame. Their cells are pixels of `texture`.
    [[nodiscard]] const PixelMesh& full() const { return fine_; }
    [[nodiscard]] const PixelMesh& tracked() const { return coarse_; }
    [[nodiscard]] const Image<Rgb>& texture() const { return texture_; }
    [[nodiscard]] const GridBinding& binding() const { return binding_; }
    [[nodiscard]] const FaceState& reference() const { return reference_; }

    /// How far the calibration left the rows apart, in pixels; and a pixel's size on the subject, in metres.
    [[nodiscard]] float row_error() const { return row_error_; }
    [[nodiscard]] float pixel_size() const { return pixel_size_; }

    [[nodiscard]] StereoImages rectified(Frame frame) const {
        check_frame(rig_, frame, false);
        return rectification_.grey(frame, executor_);
    }

    [[nodiscard]] Image<float> rectified_left(Frame frame) const {
        check_frame(rig_, frame, false);
        return rectification_.grey_view(frame, 0, executor_);
    }

    /// How much a frame looks like the reference, up to 1. Only the left view counts.
    [[nodiscard]] float likeness(const Image<float>& left) const { return anchors_.value().likeness(left); }
    [[nodiscard]] float likeness(const StereoImages& images) const { return likeness(images[0]); }

    /// Matches an anchor frame straight to the reference.
    [[nodiscard]] FaceState anchor(StereoImages images) {
        FaceState state = propagate(reference_, std::move(images));
        state.anchor = measure_sharpness(state.images, geometry(), state.face.points, options_.blur, executor_);
        state.face.quality.anchor = true;
        return state;
    }

    /// Finds a frame's point cloud.
    [[nodiscard]] FaceScan scan(StereoImages images) const {
        StereoOptions stereo = options_.stereo;
        stereo.correlate = false;
        PointCloud cloud{geometry(), match_stereo(images[0], images[1], stereo, executor_)};
        return {std::move(images), std::move(cloud)};
    }

    /// Carries the mesh to the next frame, or to the one before.
    [[nodiscard]] FaceState propagate(const FaceState& last, StereoImages images) {
        return propagate(last, scan(std::move(images)), [] {});
    }

    /// The fit keeps only one thread busy, so `meanwhile` is run beside it. It may call the tracker's const members,
    /// as it does to scan the frame after this one.
    template <std::invocable Meanwhile>
    [[nodiscard]] FaceState propagate(const FaceState& last, FaceScan frame, const Meanwhile& meanwhile) {
        Guess guess = follow(last, frame);
        if (guess.face.quality.lost && &last != &reference_) {
            Guess found = follow(reference_, frame);
            if (!found.face.quality.lost) guess = std::move(found);
        }
        side_by_side(executor_, [&] { settle(guess, frame); }, meanwhile);
        return {std::move(guess.face), std::move(frame.images), last.anchor};
    }

    /// The full mesh's vertices, given the tracked mesh's and the pores.
    [[nodiscard]] std::vector<Vector3f> surface(const TrackedFace& face) const {
        const std::vector<Eigen::Matrix4f> carriers = carriers_at(face.points);
        std::vector<Vector3f> points(rest_offsets_.size());
        const float depth = options_.pore_depth / 127;
        detail::for_each_index(executor_, count_of(points), [&](int v) {
            const Eigen::Matrix4f carrier = binding_.blend(v, carriers);
            const float height = face.pores.empty() ? 0 : depth * face.pores[v];
            points[v] = carried(carrier, v) + height * carrier.row(3).head<3>().transpose();
        });
        return points;
    }

private:
    /// A frame's mesh where the flow has put it, before the fit.
    struct Guess {
        const FaceState* last;
        TrackedFace face;
        Targets targets;
    };

    /// All that a tracked vertex hands on to the full mesh, in one matrix so that it is blended at once: its turn and
    /// its place as an affine map, and below them its normal and how much more it faces the left view than the right.
    [[nodiscard]] std::vector<Eigen::Matrix4f> carriers_at(const std::vector<Vector3f>& points) const {
        const std::vector<Eigen::Matrix3f> turns = fit_.value().turns(points);
        const std::vector<Vector3f> normals = vertex_normals({points, coarse_.mesh.triangles});
        const std::array eyes{geometry().eye(0), geometry().eye(1)};
        std::vector<Eigen::Matrix4f> carriers(points.size());
        for (std::size_t v = 0; v < points.size(); ++v)
            carriers[v] << turns[v], points[v], normals[v].transpose(), leftness(eyes, points[v], normals[v]);
        return carriers;
    }

    /// A vertex of the full mesh, without its pore.
    [[nodiscard]] Vector3f carried(const Eigen::Matrix4f& carrier, int v) const {
        const Vector3f& offset = rest_offsets_[v];
        const Eigen::Vector4f point =
            carrier.col(3) + offset.x() * carrier.col(0) + offset.y() * carrier.col(1) + offset.z() * carrier.col(2);
        return point.head<3>();
    }

    /// The pixels of the left view whose matches the right camera has too.
    [[nodiscard]] Mask seen_by_both(const PointCloud& cloud) const {
        Mask seen(geometry().width, geometry().height);
        detail::for_each_row(executor_, seen.height(), [&](int y) {
            for (int x = 0; x < seen.width(); ++x) {
                const int match = x - static_cast<int>(cloud.match.map.values(x, y));
                seen(x, y) =
                    rectification_.shows(0, x, y) && seen.contains(match, y) && rectification_.shows(1, match, y) ? 255
                                                                                                                  : 0;
            }
        });
        return seen;
    }

    /// A search of the whole room loses thin parts to what lies behind them. So skin that it has missed is matched
    /// again, on black and within the subject's own depths, where its outline decides.
    [[nodiscard]] std::pair<PointCloud, Mask> scan_subject(Frame reference) const {
        PointCloud cloud{geometry(),
                         match_stereo(reference_.images[0], reference_.images[1], options_.stereo, executor_)};
        Mask subject = subject_mask(cloud, seen_by_both(cloud), texture_, options_.subject, executor_);
        StereoOptions narrow = options_.stereo;
        narrow.correlate = false;
        narrow.range = depths_around(cloud, subject, options_.subject.gap);
        if (!narrow.range) return {std::move(cloud), std::move(subject)};
        std::array<Image<Rgb>, 2> skins;
        executor_.for_each(2, [&](int c) { skins[c] = skin_on_black(reference[c].colour); });
        const StereoImages images = rectified(std::array{View{skins[0].view(), {}}, View{skins[1].view(), {}}});
        add_missed_skin(cloud.match, match_stereo(images[0], images[1], narrow, executor_), subject, texture_,
                        executor_);
        subject = subject_mask(cloud, seen_by_both(cloud), texture_, options_.subject, executor_);
        return {std::move(cloud), std::move(subject)};
    }

    void build_meshes(Frame reference) {
        constexpr int least_vertices = 100;
        const std::pair<PointCloud, Mask> scanned = scan_subject(reference);
        const PointCloud& cloud = scanned.first;
        const Mask& subject = scanned.second;
        const auto area = static_cast<double>(std::ranges::count(subject.pixels(), 255));
        const auto stride_for = [&](int most) {
            return std::max(1, static_cast<int>(std::ceil(std::sqrt(area / std::max(most, 1)))));
        };
        const int stride = options_.vertices ? stride_for(*options_.vertices) : 1;
        const std::array strides{stride, std::max(2, stride_for(options_.tracked_vertices))};
        executor_.for_each(
            2, [&](int i) { (i == 0 ? fine_ : coarse_) = PixelMesh(cloud, subject, texture_, strides[i]); });
        if (std::min(count_of(coarse_.cells), count_of(fine_.cells)) < least_vertices)
            throw Error("no surface found in the reference frame: only ", area,
                        " pixels match between the cameras. Choose a sharp, well lit frame, and check the calibration");
        pixel_size_ = geometry().depth(bounds(coarse_.mesh.vertices).center()) / geometry().focal;
        binding_ = {coarse_, fine_, pixel_size_, executor_};
        rest_offsets_.resize(fine_.cells.size());
        detail::for_each_index(executor_, count_of(rest_offsets_), [&](int v) {
            rest_offsets_[v] = fine_.mesh.vertices[v] - binding_.blend(v, coarse_.mesh.vertices);
        });
    }

    [[nodiscard]] Guess follow(const FaceState& last, const FaceScan& frame) {
        const CorrespondenceOptions& matching = options_.correspondence;
        const StereoImages& images = frame.images;
        TrackedFace face{last.face.points, {}, {}, {}};
        PixelTracks tracks;
        executor_.for_each(2, [&](int view) {
            tracks[view] =
                follow_view(last.images[view], images[view], view, geometry(), face.points, matching, flows_[view]);
        });
        Targets targets;
        const auto move_to_tracks = [&] {
            targets = lift(tracks, frame.cloud, face.points, matching.agreement, executor_);
            drop_hidden(targets, last.face.points, geometry(), matching.depth_change);
            fit_.value().carry(face.points, targets, executor_);
        };
        move_to_tracks();

        face.blur = blur_map(last.anchor, measure_sharpness(images, geometry(), face.points, options_.blur, executor_),
                             geometry(), {face.points, coarse_.mesh.triangles}, neighbours_, options_.blur);
        for (int round = 0; round < options_.corrections; ++round) {
            executor_.for_each(2, [&](int view) {
                UnwrappedSkin(images[view], view, geometry(), coarse_, face.points)
                    .correct(skins_[view], coarse_, tracks[view], matching, flows_[view]);
            });
            move_to_tracks();
        }

        const double count = count_of(targets);
        face.quality.agreement =
            1 - static_cast<double>(std::ranges::count(targets, false, &std::optional<Vector3f>::has_value)) / count;
        face.quality.blur = std::accumulate(face.blur.begin(), face.blur.end(), 0.0) / count;
        face.quality.lost = face.quality.agreement < options_.least_agreement;
        return {&last, std::move(face), std::move(targets)};
    }

    void settle(Guess& guess, const FaceScan& frame) {
        TrackedFace& face = guess.face;
        if (face.quality.lost) {
            // Without evidence the fit would crumple the mesh, so it waits where it was.
            face.points = guess.last->face.points;
        } else {
            FaceFit<Linear>& fit = fit_.value();
            const std::vector<float> weights = blur_weights(face.blur, options_.blur_gain);
            fit.start_from(guess.last->face.points);
            fit.fit(face.points, guess.targets, weights, executor_);
            fit.fit(face.points, frame.cloud, weights, executor_);
        }
        face.pores = pores(frame.images, face.points);
    }

    /// Beeler et al.'s mesoscopic detail: dark is deep. It is plausible, not metric.
    [[nodiscard]] std::vector<std::int8_t> pores(const StereoImages& images,
                                                 const std::vector<Vector3f>& points) const {
        if (options_.pore_depth == 0) return {};
        std::array<Image<float>, 2> relief;
        executor_.for_each(2, [&](int view) {
            relief[view] = gaussian_blur(images[view], std::clamp(options_.pore_size / pixel_size_, 1.F, 8.F));
            std::ranges::transform(images[view].pixels(), relief[view].pixels(), relief[view].pixels().begin(),
                                   [](float level, float around) { return (level - around) / (around + 20); });
        });
        const std::vector<Eigen::Matrix4f> carriers = carriers_at(points);
        std::vector<std::int8_t> heights(rest_offsets_.size());
        detail::for_each_index(executor_, count_of(heights), [&](int v) {
            const Eigen::Matrix4f carrier = binding_.blend(v, carriers);
            const int view = carrier(3, 3) >= 0 ? 0 : 1;
            const float height = sample(relief[view].view(), geometry().project(view, carried(carrier, v)));
            heights[v] = static_cast<std::int8_t>(std::lrint(127 * std::clamp(height, -1.F, 1.F)));
        });
        return heights;
    }

    FaceOptions options_;
    Exec executor_;
    Rig<Model> rig_;
    Rectification<Model> rectification_;
    float row_error_ = 0;
    float pixel_size_ = 0;
    Image<Rgb> texture_;
    PixelMesh fine_;
    PixelMesh coarse_;
    Neighbours neighbours_;
    GridBinding binding_;
    /// What the full mesh has beyond the tracked one.
    std::vector<Vector3f> rest_offsets_;
    std::optional<FaceFit<Linear>> fit_;
    std::optional<AnchorFinder> anchors_;
    std::array<UnwrappedSkin, 2> skins_;
    FaceState reference_;
    /// Each view's buffers.
    std::array<DenseFlow<>, 2> flows_{DenseFlow<>(), DenseFlow<>()};
};

namespace paper {

/// As published.
template <CameraModel Model = BrownConrady<>, LinearSolver Linear = LeastSquaresCg, Executor Exec = Serial>
struct FaceTracker : perfcap::FaceTracker<Model, Linear, Exec> {
    FaceTracker(Rig<Model> rig, Frame reference, const FaceOptions& options = {}, Linear solver = {},
                Exec executor = Exec())
        : perfcap::FaceTracker<Model, Linear, Exec>(std::move(rig), reference, FaceOptions::paper(options),
                                                    std::move(solver), std::move(executor)) {}
};

}  // namespace paper

}  // namespace perfcap
