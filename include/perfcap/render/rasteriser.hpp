// The rasteriser: which triangle each cell of a window shows, and how far away it is.
// Lens distortion is applied at the vertices, so triangles should be small against the image. A triangle with a
// corner that has no projection is left out. A cell is covered if its centre is.
#pragma once

#include <perfcap/camera/camera.hpp>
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

    [[nodiscard]] const Window& window() const { return window_; }

    /// Each cell's triangle, or `none`.
    [[nodiscard]] const Image<int>& triangle_ids() const { return ids_; }

    [[nodiscard]] bool covered(int x, int y) const { return ids_(x, y) != none; }

    /// The corners of a covered cell's triangle.
    [[nodiscard]] const Triangle& triangle(int x, int y) const { return triangles_[ids_(x, y)]; }

    /// Along the optical axis; infinite where nothing was drawn.
    [[nodiscard]] float depth(int x, int y) const { return 1 / nearness_(x, y); }

    /// Where a vertex lies in the image, if it has a projection.
    [[nodiscard]] std::optional<Vector2f> pixel_of(int vertex) const {
        if (!(points_[vertex].z() > 0)) return std::nullopt;
        return window_.to_pixel(points_[vertex].head<2>());
    }

    /// Whether a vertex is in the window and at most `tolerance` metres behind the surface drawn there.
    [[nodiscard]] bool visible(int vertex, float tolerance) const {
        const Vector3f& point = points_[vertex];
        if (!(point.z() > 0)) return false;
        const Eigen::Vector2i cell = nearest(point.head<2>());
        return ids_.contains(cell.x(), cell.y()) && 1 / point.z() <= depth(cell.x(), cell.y()) + tolerance;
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
        return std::ranges::min(triangle(x, y), {}, [&](int v) { return (points_[v].head<2>() - position(x, y)).squaredNorm(); });
    }

    [[nodiscard]] Mask silhouette() const {
        Mask mask;
        mask.resize(window_.width, window_.height);
        std::ranges::transform(ids_.pixels(), mask.pixels().begin(), [](int id) -> std::uint8_t { return id == none ? 0 : 255; });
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
        ids_.assign(window.width, window.height, none);
        nearness_.assign(window.width, window.height, 0);
        for (Vector3f& point : points_) point.head<2>() = window.to_cell(point.head<2>());
        for (int id = 0; id < count_of(triangles); ++id) {
            const Vector3f& a = points_[triangles[id][0]];
            const Vector3f& b = points_[triangles[id][1]];
            const Vector3f& c = points_[triangles[id][2]];
            if (a.z() == 0 || b.z() == 0 || c.z() == 0) continue;
            const float area = edge(a, b, c.head<2>());
            if (area > 0) fill_triangle(id, a, b, c, area);
            if (area < 0 && sides == Sides::both) fill_triangle(id, a, c, b, -area);
        }
    }

    void fill_triangle(int id, const Vector3f& a, const Vector3f& b, const Vector3f& c, float area) {
        const auto first = [](float p, float q, float r) { return std::ceil(std::max(std::min({p, q, r}), 0.F)); };
        const auto last = [](float p, float q, float r, int size) {
            return std::floor(std::min(std::max({p, q, r}), static_cast<float>(size - 1)));
        };
        const Vector2f low(first(a.x(), b.x(), c.x()), first(a.y(), b.y(), c.y()));
        const Vector2f high(last(a.x(), b.x(), c.x(), window_.width), last(a.y(), b.y(), c.y(), window_.height));
        if (low.x() > high.x() || low.y() > high.y()) return;
        // A shared edge is rounded differently in its two triangles; this overlap keeps it from cracking.
        const float slack = -1e-4F * area;
        const Vector3f nearness = Vector3f(a.z(), b.z(), c.z()) / area;
        for (int y = static_cast<int>(low.y()); y <= static_cast<int>(high.y()); ++y) {
            float* nearest_so_far = nearness_.row(y);
            int* ids = ids_.row(y);
            for (int x = static_cast<int>(low.x()); x <= static_cast<int>(high.x()); ++x) {
                const Vector2f at = position(x, y);
                const Vector3f weights(edge(b, c, at), edge(c, a, at), edge(a, b, at));
                const float here = weights.dot(nearness);
                const bool wins = std::min(weights.minCoeff() - slack, here - nearest_so_far[x]) > 0;
                nearest_so_far[x] = wins ? here : nearest_so_far[x];
                ids[x] = wins ? id : ids[x];
            }
        }
    }

    Window window_;
    std::span<const Triangle> triangles_;
    /// Cell coordinates and inverse depth; the inverse depth is 0 where there is no projection.
    std::vector<Vector3f> points_;
    Image<int> ids_;
    Image<float> nearness_;
};

}  // namespace perfcap
