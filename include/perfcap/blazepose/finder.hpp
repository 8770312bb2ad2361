// BlazePose's first network, a single-shot detector: it finds faces, and from each guesses the circle round the body.
#pragma once

#include <perfcap/blazepose/crop.hpp>
#include <perfcap/blazepose/inference.hpp>

namespace perfcap::blazepose::detail {

inline constexpr int finder_side = 224;
inline constexpr std::size_t anchor_count = 2254;
/// For each anchor: the face's box as x, y, width and height, then four points.
inline constexpr std::size_t anchor_values = 12;
inline constexpr std::array<std::size_t, 3> finder_sizes{std::size_t{3} * finder_side * finder_side,
                                                         anchor_values* anchor_count, anchor_count};

/// In the input's cells.
[[nodiscard]] inline std::vector<Vector2f> finder_anchors() {
    std::vector<Vector2f> anchors;
    for (const auto& [stride, repeats] : {std::pair(8, 2), std::pair(16, 2), std::pair(32, 6)}) {
        const int side = finder_side / stride;
        for (int cell = 0; cell < side * side; ++cell) {
            const Vector2f corner = position(cell % side * stride, cell / side * stride);
            anchors.insert(anchors.end(), repeats, corner + Vector2f::Constant(static_cast<float>(stride - 1) / 2));
        }
    }
    return anchors;
}

/// In pixels.
struct Face {
    Vector2f centre;
    float size = 0;
    PersonCircle body;
    float score = 0;
};

/// One for each anchor that sees somebody.
[[nodiscard]] inline std::vector<Face> find_faces(Inference& finder, ImageView<Rgb> image, const Crop& crop) {
    static const std::vector<Vector2f> anchors = finder_anchors();
    crop.fill(image, finder_side, -1, Border::black, finder.input());
    finder.run();
    const Eigen::Affine2f to_pixel = crop.to_pixel(finder_side);
    std::vector<Face> faces;
    for (std::size_t a = 0; a < anchor_count; ++a) {
        if (finder.output(1)[a] <= 0) continue;
        const std::span<const float> values = finder.output(0).subspan(a * anchor_values);
        const auto point = [&](int first) -> Vector2f {
            return to_pixel * Vector2f(anchors[a].x() + values[first], anchors[a].y() + values[first + 1]);
        };
        faces.push_back({point(0),
                         values[2] * to_pixel.linear().col(0).norm(),
                         {point(4), point(6)},
                         logistic(finder.output(1)[a])});
    }
    return faces;
}

/// Weighted non-maximum suppression: faces that overlap are one person, whose circle is their mean. The surest is
/// first.
[[nodiscard]] inline std::vector<PersonCircle> merge_faces(std::vector<Face> faces) {
    std::ranges::stable_sort(faces, std::greater(), &Face::score);
    std::vector<PersonCircle> people;
    while (!faces.empty()) {
        const Face best = faces.front();
        const auto overlaps = [&](const Face& face) {
            return (face.centre - best.centre).norm() <= std::abs(best.size) / 2;
        };
        PersonCircle sum;
        float total = 0;
        for (const Face& face : faces) {
            if (!overlaps(face)) continue;
            sum = {sum.hips + face.score * face.body.hips, sum.top + face.score * face.body.top};
            total += face.score;
        }
        if (total > 0) people.push_back({sum.hips / total, sum.top / total});
        faces.erase(faces.begin());
        std::erase_if(faces, overlaps);
    }
    return people;
}

/// Upright squares of `side` pixels that cover an image, each sharing at least a third with the next.
[[nodiscard]] inline std::vector<Crop> tiles_over(ImageView<Rgb> image, float side) {
    const auto middles = [&](int length) {
        const float spare = std::max(static_cast<float>(length) - side, 0.F);
        const int gaps = static_cast<int>(std::ceil(1.5F * spare / side));
        std::vector<float> places;
        for (int i = 0; i <= gaps; ++i)
            places.push_back((static_cast<float>(length - 1) - spare) / 2 +
                             spare * static_cast<float>(i) / static_cast<float>(std::max(gaps, 1)));
        return places;
    };
    std::vector<Crop> tiles;
    for (const float y : middles(image.height)) {
        for (const float x : middles(image.width)) tiles.push_back({{x, y}, {0, -side / 2}});
    }
    return tiles;
}

}  // namespace perfcap::blazepose::detail
