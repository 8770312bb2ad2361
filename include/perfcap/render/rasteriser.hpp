// The rasteriser: which triangle each cell of a window shows, and how far away it is.
// Lens distortion is applied at the vertices, so triangles should be small against the image. A triangle with a
// corner that has no projection is left out. A cell is covered if its centre is.
#pragma once

#include <perfcap/camera/batch.hpp>
#include <perfcap/image/window.hpp>
#include <perfcap/render/triangle_fill.hpp>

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
    [[nodiscard]] int triangle_id(int x, int y) const { return static_cast<int>(cells_.ids()(x, y)); }

    /// False outside the window too.
    [[nodiscard]] bool covered(int x, int y) const { return window_.contains(x, y) && cells_.ids()(x, y) >= 0; }

    /// The corners of a covered cell's triangle.
    [[nodiscard]] const Triangle& triangle(int x, int y) const { return triangles_[triangle_id(x, y)]; }

    /// Along the optical axis; infinite where nothing was drawn.
    [[nodiscard]] float depth(int x, int y) const { return 1 / cells_.nearness()(x, y); }

    /// Calls `visit(x, y, triangle id)` for each covered cell, row by row.
    template <std::invocable<int, int, int> Visit>
    [[gnu::flatten]] void for_each_covered(const Visit& visit) const {
        for (int y = 0; y < window_.height; ++y) {
            const float* ids = cells_.ids().row(y);
            for (int first = 0; first < window_.width; first += detail::float_lanes) {
                if (xsimd::all(detail::load(ids + first) < detail::Floats(0))) continue;
                for (int x = first, end = std::min(first + detail::float_lanes, window_.width); x < end; ++x) {
                    if (ids[x] >= 0) visit(x, y, static_cast<int>(ids[x]));
                }
            }
        }
    }

    /// Where a vertex lies in the image, if it has a projection.
    [[nodiscard]] std::optional<Vector2f> pixel_of(int vertex) const {
        const Point& point = points_[vertex];
        if (!(point.nearness > 0)) return std::nullopt;
        return window_.to_pixel({point.x, point.y}) + offset_;
    }

    /// Whether a vertex is in the window and at most `tolerance` metres behind the surface drawn there.
    [[nodiscard]] bool visible(int vertex, float tolerance) const {
        const Point& point = points_[vertex];
        if (!(point.nearness > 0)) return false;
        const Eigen::Vector2i cell = nearest({point.x, point.y});
        return window_.contains(cell.x(), cell.y()) && 1 / point.nearness <= depth(cell.x(), cell.y()) + tolerance;
    }

    /// The weights of a covered cell's three corners, corrected for perspective.
    [[nodiscard, gnu::flatten]] Vector3f barycentric(int x, int y) const {
        const auto& [a, b, c] = triangle(x, y);
        const Vector2f at = position(x, y);
        const auto weight = [&](const Point& own, const Point& from, const Point& to) {
            return ((from.y - at.y()) * (to.x - at.x()) - (from.x - at.x()) * (to.y - at.y())) * own.nearness;
        };
        const float u = weight(points_[a], points_[b], points_[c]);
        const float v = weight(points_[b], points_[c], points_[a]);
        const float w = weight(points_[c], points_[a], points_[b]);
        const float scale = 1 / (u + v + w);
        return {u * scale, v * scale, w * scale};
    }

    /// The corner of a covered cell's triangle that lies nearest to it.
    [[nodiscard]] int nearest_vertex(int x, int y) const {
        return std::ranges::min(triangle(x, y), {}, [&](int v) {
            return (Vector2f(points_[v].x, points_[v].y) - position(x, y)).squaredNorm();
        });
    }

    void silhouette(Mask& mask) const {
        mask.resize(window_.width, window_.height);
        for (int y = 0; y < window_.height; ++y) {
            const float* ids = cells_.ids().row(y);
            std::uint8_t* __restrict row = mask.row(y);
            for (int x = 0, width = window_.width; x < width; ++x) row[x] = ids[x] < 0 ? 0 : 255;
        }
    }

    [[nodiscard]] Mask silhouette() const {
        Mask mask;
        silhouette(mask);
        return mask;
    }

private:
    using Point = detail::ScreenPoint;

    static constexpr int margin = 4;

    /// Leaves `points_` in pixels, and returns their box.
    template <CameraModel Model>
    [[gnu::flatten, gnu::noinline]] Eigen::AlignedBox2f project(const Camera<Model>& camera,
                                                                std::span<const Vector3f> vertices) {
        using detail::Floats, detail::load;
        constexpr int chunk = 128;
        const detail::BatchCamera<Model> lens(camera);
        const Floats distant(std::numeric_limits<float>::max());
        // The least x and y, and minus the greatest.
        std::array<Floats, 4> sides{distant, distant, distant, distant};
        std::array<std::array<float, chunk>, 3> lanes{};
        points_.resize(vertices.size());
        for (int first = 0; first < count_of(vertices); first += chunk) {
            const int count = std::min(chunk, count_of(vertices) - first);
            const float* numbers = vertices[first].data();
            for (std::ptrdiff_t i = 0; i < count; ++i) {
                lanes[0][i] = numbers[3 * i];
                lanes[1][i] = numbers[3 * i + 1];
                lanes[2][i] = numbers[3 * i + 2];
            }
            for (int i = 0; i < count; i += detail::float_lanes) {
                const detail::PointBatch local =
                    lens.local({load(&lanes[0][i]), load(&lanes[1][i]), load(&lanes[2][i])});
                const detail::PixelBatch pixels = lens.project(local);
                const auto valid = pixels.valid & (local[2] > Floats(0)) &
                                   (detail::lane_numbers() < Floats(static_cast<float>(count - i)));
                const std::array values{pixels.x, pixels.y, 1.F / local[2]};
                for (int k = 0; k < 3; ++k) xsimd::select(valid, values[k], Floats(0)).store_unaligned(&lanes[k][i]);
                for (int k = 0; k < 4; ++k)
                    sides[k] = xsimd::min(sides[k], xsimd::select(valid, k < 2 ? values[k] : -values[k - 2], distant));
            }
            Point* points = &points_[first];
            for (std::ptrdiff_t i = 0; i < count; ++i) points[i] = {lanes[0][i], lanes[1][i], lanes[2][i]};
        }
        return {Vector2f(detail::least(sides[0]), detail::least(sides[1])),
                Vector2f(-detail::least(sides[2]), -detail::least(sides[3]))};
    }

    [[gnu::flatten]] void fill(std::span<const Triangle> triangles, const Window window, Sides sides) {
        triangles_ = triangles;
        window_ = window;
        const Vector2f offset = offset_;
        for (Point& point : points_) {
            const Vector2f cell = window.to_cell({point.x - offset.x(), point.y - offset.y()});
            point = {cell.x(), cell.y(), point.nearness};
        }
        cells_.clear(window.width, window.height);
        cells_.fill(points_, triangles, sides == Sides::both);
    }

    Window window_;
    Vector2f offset_ = Vector2f::Zero();
    std::span<const Triangle> triangles_;
    std::vector<Point> points_;
    detail::DepthBuffer cells_;
};

}  // namespace perfcap
