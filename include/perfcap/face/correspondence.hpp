// Where the mesh's vertices go in a new frame (Jiang et al., equation 1). Each is followed in both views and lifted
// onto the new point cloud, and the two points must agree.
#pragma once

#include <perfcap/face/face_fit.hpp>
#include <perfcap/match/dense_flow.hpp>
#include <perfcap/match/halvings.hpp>

namespace perfcap {

struct CorrespondenceOptions {
    /// How far apart the two views' points may be, in metres.
    float agreement = 0.002F;
    /// How much more than most a vertex may change depth from one frame to the next, in metres.
    float depth_change = 0.012F;
    /// Images are halved until the subject's part of them has at most this many pixels.
    int flow_pixels = 600'000;
    /// Skin has so little contrast, above all when it is blurred, that even faint slopes must count.
    DenseFlowOptions flow = [] {
        DenseFlowOptions options = DenseFlowOptions::fast();
        options.brightness = 0.02F;
        options.gradient = 1;
        options.noise = 0.2F;
        return options;
    }();
    /// For what is left between the reference and a frame that the mesh has already been carried to.
    DenseFlowOptions correction{.brightness = 0.01F,
                                .gradient = 1,
                                .noise = 0.2F,
                                .edge_contrast = 100,
                                .scale = 0.5F,
                                .least_side = 16,
                                .updates = 1};
    /// Skin that correlates less than this with the reference is not corrected.
    float least_likeness = 0.4F;
};

/// For each view, where each vertex is seen.
using PixelTracks = std::array<std::vector<Vector2f>, 2>;

/// Where one view sees the vertices next, by optical flow between the parts of two frames that are around them.
[[nodiscard]] inline std::vector<Vector2f> follow_view(const Image<float>& from, const Image<float>& to, int view,
                                                       const StereoGeometry& geometry,
                                                       std::span<const Vector3f> vertices,
                                                       const CorrespondenceOptions& options,
                                                       DenseFlow<>& flow_between) {
    std::vector<Vector2f> tracks;
    tracks.reserve(vertices.size());
    Eigen::AlignedBox2f box;
    for (const Vector3f& vertex : vertices) box.extend(tracks.emplace_back(geometry.project(view, vertex)));
    const Window window =
        Window::around(padded(box, 0.2F * box.sizes().maxCoeff()), 1, geometry.width, geometry.height);
    if (std::min(window.width, window.height) < 16) return tracks;
    const int level = detail::halvings_to(options.flow_pixels, window.width, window.height);
    const auto reduced = [&](const Image<float>& image) {
        const Image<float> part(image.view().crop(window.x, window.y, window.width, window.height));
        return detail::Halvings(part, level)[level];
    };
    flow_between.set_options(options.flow);
    const FlowField flow = flow_between(reduced(from), reduced(to));
    const auto scale = static_cast<float>(1 << level);
    for (Vector2f& pixel : tracks) pixel += scale * flow.at(window.to_cell(pixel) / scale);
    return tracks;
}

/// Drops the targets that change depth unlike the rest: a vertex that is hidden lands on whatever hides it.
inline void drop_hidden(Targets& targets, std::span<const Vector3f> points, const StereoGeometry& geometry,
                        float tolerance) {
    const auto rise = [&](int v) { return geometry.depth(points[v]) - geometry.depth(targets[v].value()); };
    std::vector<float> rises;
    for (int v = 0; v < count_of(targets); ++v) {
        if (targets[v]) rises.push_back(rise(v));
    }
    if (rises.empty()) return;
    const float middle = median(std::move(rises));
    for (int v = 0; v < count_of(targets); ++v) {
        if (targets[v] && std::abs(rise(v) - middle) > tolerance) targets[v].reset();
    }
}

/// `nearby` is about where the vertices were.
template <Executor Exec = Serial>
[[nodiscard]] Targets lift(const PixelTracks& tracks, const PointCloud& cloud, std::span<const Vector3f> nearby,
                           float agreement, const Exec& executor = Exec()) {
    Targets targets(nearby.size());
    detail::for_each_index(executor, count_of(nearby), [&](int v) {
        const std::optional<Vector3f> left = cloud.behind(0, tracks[0][v], nearby[v]);
        const std::optional<Vector3f> right = left ? cloud.behind(1, tracks[1][v], *left) : std::nullopt;
        if (right && (*left - *right).norm() <= agreement) targets[v] = (*left + *right) / 2;
    });
    return targets;
}

/// One view's image pulled back onto the mesh's grid. While the mesh stays on the skin it looks the same in every
/// frame, whatever the face does.
struct UnwrappedSkin {
    /// The x and y in the view of each grid cell.
    std::array<Image<float>, 2> places;
    /// With `zoom` pixels for each cell, and without shading.
    Image<float> grey;
    int zoom = 1;

    UnwrappedSkin() = default;

    UnwrappedSkin(const Image<float>& image, int view, const StereoGeometry& geometry, const PixelMesh& grid,
                  std::span<const Vector3f> vertices)
        : zoom(std::max(1, (grid.stride + 1) / 2)) {
        for (int k = 0; k < 2; ++k) {
            // The move from the grid is what continues smoothly beyond the mesh.
            places[k] = grid.spread([&](int v) {
                return geometry.project(view, vertices[v])[k] - static_cast<float>(grid.stride * grid.cells[v][k]);
            });
            for (int y = 0; y < places[k].height(); ++y) {
                for (int x = 0; x < places[k].width(); ++x)
                    places[k](x, y) += static_cast<float>(grid.stride * (k == 0 ? x : y));
            }
        }
        grey = resized(places[0], zoom * places[0].width(), zoom * places[0].height());
        const Image<float> rows = resized(places[1], grey.width(), grey.height());
        const Image<float> smooth =
            gaussian_blur(image, 0.45F * static_cast<float>(grid.stride) / static_cast<float>(zoom));
        for (int y = 0; y < grey.height(); ++y)
            detail::sample_row(smooth, grey.row(y), rows.row(y), grey.width(), grey.row(y));
        grey = high_pass(grey, 4);
    }

    /// Moves each track to where the reference's skin is now seen, if it is recognised there.
    void correct(const UnwrappedSkin& reference, const PixelMesh& grid, std::vector<Vector2f>& tracks,
                 const CorrespondenceOptions& options, DenseFlow<>& flow_between) const {
        flow_between.set_options(options.correction);
        const FlowField flow = flow_between(reference.grey, grey);
        const Image<float> correlation =
            local_correlation(detail::warped_by(grey, flow.u, flow.v), reference.grey, 4, 0.2F);
        const Window cells{0, 0, places[0].width(), places[0].height(), zoom};

        for (std::size_t v = 0; v < tracks.size(); ++v) {
            const Vector2f at = cells.to_pixel(grid.cells[v].cast<float>());
            const Vector2f cell = cells.to_cell(at + flow.at(at));
            if (sample(correlation.view(), at) > options.least_likeness)
                tracks[v] = {sample(places[0].view(), cell), sample(places[1].view(), cell)};
        }
    }
};

}  // namespace perfcap
