// The rasteriser: which triangle each cell of a window shows, and how far away it is.
// Lens distortion is applied at the vertices, so triangles should be small against the image. A triangle with a
// corner that has no projection is left out. A cell is covered if its centre is.
#pragma once

#include <perfcap/camera/camera.hpp>
#include <perfcap/core/simd.hpp>
#include <perfcap/image/window.hpp>
#include <perfcap/mesh/mesh.hpp>

namespace perfcap {

enum class Sides : unsigned char { front, both };

/// Keeps its buffers from one drawing to the next. It borrows the triangles that it drew last.
class Rasteriser {
public:
    static constexpr int none = -1;

    /// Draws into cells of `step` pixels, in a window that holds the mesh's part of the image and a margin.
    template <CameraModel Model>
    void draw(const Camera<Model>& camera, MeshView mesh, int step = 1, Sides sides = Sides::front) {
        const auto box = padded(project(camera, mesh.vertices), static_cast<float>(margin * step));
        fill(mesh.triangles, Window::around(box, step, camera.width, camera.height), sides);
    }

    template <CameraModel Model>
    void draw(const Camera<Model>& camera, MeshView mesh, const Window& window, Sides sides = Sides::front) {
        project(camera, mesh.vertices);
        fill(mesh.triangles, window, sides);
    }

    /// From now on, each cell shows what lies this many pixels from its centre.
    void look_through(const Vector2f& offset) { offset_ = offset; }

    [[nodiscard]] const Window& window() const { return window_; }

    /// A cell's triangle, or `none`.
    [[nodiscard]] int triangle_id(int x, int y) const { return static_cast<int>(ids_(x, y)); }

    /// False outside the window too.
    [[nodiscard]] bool covered(int x, int y) const { return window_.contains(x, y) && ids_(x, y) >= 0; }

    /// The corners of a covered cell's triangle.
    [[nodiscard]] const Triangle& triangle(int x, int y) const { return triangles_[triangle_id(x, y)]; }

    /// Along the optical axis; infinite where nothing was drawn.
    [[nodiscard]] float depth(int x, int y) const { return 1 / nearness_(x, y); }

    /// Where a vertex lies in the image, if it has a projection.
    [[nodiscard]] std::optional<Vector2f> pixel_of(int vertex) const {
        if (!(points_[vertex].z() > 0)) return std::nullopt;
        return window_.to_pixel(points_[vertex].head<2>()) + offset_;
    }

    /// Whether a vertex is in the window and at most `tolerance` metres behind the surface drawn there.
    [[nodiscard]] bool visible(int vertex, float tolerance) const {
        const Vector3f& point = points_[vertex];
        if (!(point.z() > 0)) return false;
        const Eigen::Vector2i cell = nearest(point.head<2>());
        return window_.contains(cell.x(), cell.y()) && 1 / point.z() <= depth(cell.x(), cell.y()) + tolerance;
    }

    /// The weights of a covered cell's three corners, corrected for perspective.
    [[nodiscard]] Vector3f barycentric(int x, int y) const {
        const auto& [a, b, c] = triangle(x, y);
        const Vector2f at = position(x, y);
        const Vector3f weights(edge(points_[b], points_[c], at) * points_[a].z(),
                               edge(points_[c], points_[a], at) * points_[b].z(),
                               edge(points_[a], points_[b], at) * points_[c].z());
        return weights / weights.sum();
    }

    /// The corner of a covered cell's triangle that lies nearest to it.
    [[nodiscard]] int nearest_vertex(int x, int y) const {
        return std::ranges::min(triangle(x, y), {},
                                [&](int v) { return (points_[v].head<2>() - position(x, y)).squaredNorm(); });
    }

    [[nodiscard]] Mask silhouette() const {
        Mask mask;
        mask.resize(window_.width, window_.height);
        std::ranges::transform(ids_.pixels().first(mask.pixels().size()), mask.pixels().begin(),
                               [](float id) -> std::uint8_t { return id < 0 ? 0 : 255; });
        return mask;
    }

private:
    static constexpr int margin = 4;

    /// Twice the signed area of (a, b, at); positive for a triangle that faces the camera.
    [[nodiscard]] static float edge(const Vector3f& a, const Vector3f& b, const Vector2f& at) {
        return (a.y() - at.y()) * (b.x() - at.x()) - (a.x() - at.x()) * (b.y() - at.y());
    }

    template <CameraModel Model>
    Eigen::AlignedBox2f project(const Camera<Model>& camera, std::span<const Vector3f> vertices) {
        using Scalar = typename Model::Scalar;
        const Matrix3<Scalar> rotation = camera.from_world.linear().template cast<Scalar>();
        const Vector3<Scalar> translation = camera.from_world.translation().template cast<Scalar>();
        Eigen::AlignedBox2f box;
        points_.resize(vertices.size());
        for (std::size_t v = 0; v < vertices.size(); ++v) {
            const Vector3<Scalar> local = rotation * vertices[v].cast<Scalar>() + translation;
            points_[v].setZero();
            if (const auto pixel = camera.model.project(local); pixel && local.z() > 0) {
                points_[v] = Vector3<Scalar>(pixel->x(), pixel->y(), 1 / local.z()).template cast<float>();
                box.extend(points_[v].head<2>());
            }
        }
        return box;
    }

    void fill(std::span<const Triangle> triangles, const Window& window, Sides sides) {
        triangles_ = triangles;
        window_ = window;
        // Spare rows let the last row be written in whole batches.
        const int rows = window.height + 1 + detail::float_lanes / std::max(window.width, 1);
        ids_.assign(window.width, rows, none);
        nearness_.assign(window.width, rows, 0);
        spans_.resize(points_.size());
        const Eigen::Array2f last = position(window.width - 1, window.height - 1);
        for (std::size_t v = 0; v < points_.size(); ++v) {
            const Eigen::Array2f cell = window.to_cell(points_[v].head<2>() - offset_);
            points_[v].head<2>() = cell;
            const Eigen::Array2f low = cell.max(0).min(last + 1);
            const Eigen::Array2f high = cell.max(-1).min(last);
            spans_[v] = {static_cast<int>(std::ceil(low.x())), static_cast<int>(std::ceil(low.y())),
                         -static_cast<int>(std::floor(high.x())), -static_cast<int>(std::floor(high.y()))};
        }
        for (int id = 0; id < count_of(triangles); ++id) {
            const auto [i, j, k] = triangles[id];
            const Eigen::Array4i span = spans_[i].min(spans_[j]).min(spans_[k]);
            const Vector3f& a = points_[i];
            const Vector3f& b = points_[j];
            const Vector3f& c = points_[k];
            const float area = edge(a, b, c.head<2>());
            // One test for three reasons to skip, since each alone is as unpredictable as a coin.
            const float facing = sides == Sides::both ? std::abs(area) : area;
            const float room = 0.5F - static_cast<float>(std::max(span[0] + span[2], span[1] + span[3]));
            if (std::min({facing, room, a.z(), b.z(), c.z()}) > 0) fill_triangle(id, a, b, c, area, span);
        }
    }

    void fill_triangle(int id, const Vector3f& a, const Vector3f& b, const Vector3f& c, float area,
                       const Eigen::Array4i& span) {
        using detail::Floats;
        // A shared edge is rounded differently in its two triangles; this overlap keeps it from cracking.
        const Floats slack(-1e-4F);
        const float scale = 1 / area;
        const Floats lane = detail::lane_numbers();
        for (int x = span[0]; x <= -span[2]; x += detail::float_lanes) {
            const Vector2f corner = position(x, span[1]);
            const Floats room = static_cast<float>(-span[2] - x) - lane;
            Floats u = (edge(b, c, corner) + lane * (c.y() - b.y())) * scale;
            Floats v = (edge(c, a, corner) + lane * (a.y() - c.y())) * scale;
            for (int y = span[1]; y <= -span[3]; ++y) {
                const Floats w = 1.F - u - v;
                const Floats here = u * a.z() + v * b.z() + w * c.z();
                const Floats before = detail::load(&nearness_(x, y));
                const auto wins = (xsimd::min(xsimd::min(u, v), xsimd::min(w, room)) > slack) & (here > before);
                xsimd::select(wins, here, before).store_unaligned(&nearness_(x, y));
                xsimd::select(wins, Floats(static_cast<float>(id)), detail::load(&ids_(x, y)))
                    .store_unaligned(&ids_(x, y));
                u += (b.x() - c.x()) * scale;
                v += (c.x() - a.x()) * scale;
            }
        }
    }

    Window window_;
    Vector2f offset_ = Vector2f::Zero();
    std::span<const Triangle> triangles_;
    /// Cell coordinates and inverse depth; the inverse depth is 0 where there is no projection.
    std::vector<Vector3f> points_;
    /// The first cell at or after each vertex, and minus the last at or before it; their minimum bounds a triangle.
    std::vector<Eigen::Array4i> spans_;
    /// As floats, to be chosen in the same batch as the depth. They are exact up to 16 million triangles.
    Image<float> ids_;
    Image<float> nearness_;
};

}  // namespace perfcap
