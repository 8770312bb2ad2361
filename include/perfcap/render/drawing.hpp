// Pictures for people: shaded meshes, lines, and sheets of several pictures.
#pragma once

#include <perfcap/render/rasteriser.hpp>

namespace perfcap {

/// A picture of one window of a camera's image, drawn on in that image's pixel coordinates.
struct Canvas {
    Window window;
    Image<Rgb> picture;

    Canvas(ImageView<Rgb> image, const Window& part) : window(part), picture(cut_out(image, part)) {}

    void blend(int x, int y, const Vector3f& colour, float opacity) {
        if (picture.contains(x, y)) picture(x, y) = to_rgb((1 - opacity) * to_vector(picture(x, y)) + opacity * colour);
    }

    /// `radius` is in cells.
    void dot(const Vector2f& pixel, int radius, const Vector3f& colour) {
        const Eigen::Vector2i centre = nearest(window.to_cell(pixel));
        for (int y = -radius; y <= radius; ++y) {
            for (int x = -radius; x <= radius; ++x) {
                if (x * x + y * y <= radius * radius) blend(centre.x() + x, centre.y() + y, colour, 1);
            }
        }
    }

    void line(const Vector2f& from, const Vector2f& to, int radius, const Vector3f& colour) {
        const int steps = 1 + static_cast<int>(std::min((to - from).norm(), 1e4F));
        for (int i = 0; i <= steps; ++i)
            dot(from + (to - from) * static_cast<float>(i) / static_cast<float>(steps), radius, colour);
    }

    /// Draws a mesh lit from the camera, with an opaque outline. `colours` has one for each vertex, or just one.
    template <CameraModel Model>
    void shade(const Camera<Model>& camera, MeshView mesh, std::span<const Vector3f> colours, float opacity = 1) {
        Rasteriser drawn;
        drawn.draw(camera, mesh, window, Sides::both);
        const std::vector<Vector3f> normals = vertex_normals(mesh);
        const Vector3f forward = camera.from_world.linear().row(2).template cast<float>();
        const auto open = [&](int x, int y) { return picture.contains(x, y) && !drawn.covered(x, y); };
        drawn.for_each_covered([&](int x, int y, int /*id*/) {
            const Vector3f mix = drawn.barycentric(x, y);
            Vector3f colour = Vector3f::Zero();
            for (int k = 0; k < 3; ++k) {
                const int v = drawn.triangle(x, y)[k];
                colour += mix[k] * (0.3F + 0.7F * std::abs(normals[v].dot(forward))) * colours[v % count_of(colours)];
            }
            const bool outline = open(x - 1, y) || open(x + 1, y) || open(x, y - 1) || open(x, y + 1);
            blend(x, y, colour, outline ? 1 : opacity);
        });
    }
};

/// Stretches or shrinks a picture to `height` rows. An empty picture gives a black square.
[[nodiscard, gnu::flatten]] inline Image<Rgb> scale_to_height(const Image<Rgb>& picture, int height) {
    if (picture.empty()) return {height, height};
    if (picture.height() == height) return picture;
    const float ratio = static_cast<float>(picture.height()) / static_cast<float>(height);
    Image<Rgb> scaled(std::max(1, picture.width() * height / picture.height()), height);
    // A pixel of the picture, and the next one's share out of 256.
    const auto source = [ratio](int at, int size) {
        const float exact =
            std::clamp((static_cast<float>(at) + 0.5F) * ratio - 0.5F, 0.F, static_cast<float>(size - 1));
        return std::div(static_cast<int>(std::lround(256 * exact)), 256);
    };
    std::vector<std::div_t> columns(scaled.width());
    for (int x = 0; x < scaled.width(); ++x) columns[x] = source(x, picture.width());
    const int length = 3 * picture.width();
    std::vector<int> line(length + 3);
    for (int y = 0; y < height; ++y) {
        const std::div_t row = source(y, picture.height());
        const auto* upper = reinterpret_cast<const std::uint8_t*>(picture.row(row.quot));
        const auto* lower = row.rem > 0 ? upper + length : upper;
        for (int i = 0; i < length; ++i) line[i] = (256 - row.rem) * upper[i] + row.rem * lower[i];
        std::ranges::transform(columns, scaled.row(y), [&](std::div_t column) {
            const auto mix = [&](int k) {
                const int* left = &line[3 * column.quot + k];
                return static_cast<std::uint8_t>(((256 - column.rem) * left[0] + column.rem * left[3] + 32768) >> 16);
            };
            return Rgb{mix(0), mix(1), mix(2)};
        });
    }
    return scaled;
}

/// The pictures at one `height`, in rows of `columns`.
[[nodiscard]] inline Image<Rgb> contact_sheet(std::span<const Image<Rgb>> pictures, int height, int columns = 4) {
    std::vector<Image<Rgb>> tiles;
    int width = 1;
    for (const Image<Rgb>& picture : pictures)
        width = std::max(width, tiles.emplace_back(scale_to_height(picture, height)).width());
    const int count = count_of(tiles);
    Image<Rgb> sheet(width * std::min(count, columns), height * ((count + columns - 1) / columns));
    for (int i = 0; i < count; ++i) {
        const int left = i % columns * width + (width - tiles[i].width()) / 2;
        for (int y = 0; y < height; ++y)
            std::copy_n(tiles[i].row(y), tiles[i].width(), &sheet(left, i / columns * height + y));
    }
    return sheet;
}

}  // namespace perfcap
