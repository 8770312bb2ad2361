// The pictures that a modelled mesh wears.
#pragma once

#include <optional>
#include <perfcap/image/colour.hpp>
#include <perfcap/mesh/mesh.hpp>

namespace perfcap {

struct MeshTexture {
    /// For each vertex: its place, from (0, 0) at a picture's top left to (1, 1), and its picture; -1 for none.
    std::vector<Vector2f> places;
    std::vector<int> picture_of;
    std::vector<Image<Rgb>> pictures;

    /// In sRGB, at the given weights of a triangle's corners; empty if it has no picture. Pictures repeat.
    [[nodiscard]] std::optional<Vector3f> at(const Triangle& triangle, const Vector3f& weights) const {
        if (pictures.empty() || picture_of[triangle[0]] < 0) return std::nullopt;
        const ImageView<Rgb> picture = pictures[picture_of[triangle[0]]].view();
        const Eigen::Array2f place =
            weights[0] * places[triangle[0]] + weights[1] * places[triangle[1]] + weights[2] * places[triangle[2]];
        return sample(picture,
                      (place - place.floor()) * Eigen::Array2i(picture.width, picture.height).cast<float>() - 0.5F);
    }
};

}  // namespace perfcap
