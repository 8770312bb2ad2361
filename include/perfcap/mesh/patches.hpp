// Small patches that cover a mesh, each of one colour: a texture that needs no atlas.
// Each triangle is cut into n x n like triangles, with its own n.
#pragma once

#include <map>
#include <perfcap/mesh/clean.hpp>

namespace perfcap {

class Patches {
public:
    /// One n for each triangle, at least 1.
    explicit Patches(std::vector<int> cuts = {}) : cuts_(std::move(cuts)), first_(cuts_.size() + 1) {
        for (std::size_t t = 0; t < cuts_.size(); ++t) first_[t + 1] = first_[t] + cuts_[t] * cuts_[t];
    }

    /// Patches of at most `area` square metres.
    [[nodiscard]] static Patches of(MeshView mesh, double area) {
        std::vector<int> cuts(mesh.triangles.size());
        for (std::size_t t = 0; t < cuts.size(); ++t) {
            cuts[t] = static_cast<int>(std::clamp(
                std::ceil(std::sqrt(area_normal(mesh.vertices, mesh.triangles[t]).norm() / 2 / area)), 1.0, 255.0));
        }
        return Patches(std::move(cuts));
    }

    [[nodiscard]] int size() const { return first_.back(); }
    [[nodiscard]] const std::vector<int>& cuts() const { return cuts_; }

    /// The patch at the given weights of a triangle's corners.
    [[nodiscard]] int at(int triangle, const Vector3f& weights) const {
        const int n = cuts_[triangle];
        const Vector2f place = weights.head<2>() * static_cast<float>(n);
        const int i = std::clamp(static_cast<int>(place.x()), 0, n - 1);
        const int j = std::clamp(static_cast<int>(place.y()), 0, n - 1 - i);
        const bool upper = i + j < n - 1 && place.sum() > static_cast<float>(i + j + 1);
        return first_[triangle] + i * (2 * n - i) + 2 * j + (upper ? 1 : 0);
    }

    /// Calls `visit(patch, triangle, weights of its centre)` for each patch, in order.
    template <std::invocable<int, int, Vector3f> Visit>
    void for_each(const Visit& visit) const {
        for (int t = 0, patch = 0; t < count_of(cuts_); ++t) {
            for (int i = 0, n = cuts_[t]; i < n; ++i) {
                for (int k = 0; k < 2 * (n - i) - 1; ++k) {
                    const Eigen::Array3i thirds(3 * i + 1 + k % 2, 3 * (k / 2) + 1 + k % 2,
                                                3 * (n - i - k / 2) - 2 - 2 * (k % 2));
                    visit(patch++, t, Vector3f(thirds.cast<float>() / static_cast<float>(3 * n)));
                }
            }
        }
    }

    /// The pairs of patches that share an edge, across the mesh's edges and seams too.
    [[nodiscard]] std::vector<std::pair<int, int>> neighbours(const Mesh& mesh) const {
        std::vector<std::pair<int, int>> pairs;
        for (int t = 0; t < count_of(cuts_); ++t) {
            for (int i = 0, n = cuts_[t]; i < n; ++i) {
                for (int k = 1, row = first_[t] + i * (2 * n - i); k < 2 * (n - i) - 1; k += 2) {
                    pairs.insert(
                        pairs.end(),
                        {{row + k, row + k - 1}, {row + k, row + k + 1}, {row + k, row + 2 * (n - i) - 2 + k}});
                }
            }
        }
        const std::vector<int> place = welded(mesh, 1e-6F).index_of;
        std::map<std::pair<int, int>, int> sides;
        for (int side = 0; side < 3 * count_of(cuts_); ++side) {
            const Triangle& triangle = mesh.triangles[side / 3];
            const std::pair ends(place[triangle[side % 3]], place[triangle[(side + 1) % 3]]);
            sides[ends] = side;
            const auto other = sides.find({ends.second, ends.first});
            if (other == sides.end() || other->second == side) continue;
            const int n = std::max(cuts_[side / 3], cuts_[other->second / 3]);
            for (int i = 0; i < n; ++i) {
                const float along = (static_cast<float>(i) + 0.5F) / static_cast<float>(n);
                pairs.emplace_back(on_side(side, along), on_side(other->second, 1 - along));
            }
        }
        return pairs;
    }

private:
    /// Side k of triangle t is numbered 3 t + k, and runs from corner k to the next.
    [[nodiscard]] int on_side(int side, float along) const {
        Vector3f weights = Vector3f::Constant(1e-4F);
        weights[side % 3] = 1 - along - 1e-4F;
        weights[(side + 1) % 3] = along;
        return at(side / 3, weights);
    }

    std::vector<int> cuts_;
    std::vector<int> first_;
};

/// A colour for each patch, in sRGB. Pure black marks a patch whose colour is not known.
using PatchColours = std::vector<std::array<std::uint8_t, 3>>;

}  // namespace perfcap
