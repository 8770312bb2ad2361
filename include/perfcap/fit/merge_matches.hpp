// Many planes at one vertex are a quadratic in its place, and three planes can say the same.
#pragma once

#include <perfcap/fit/terms.hpp>

namespace perfcap {

/// Keeps its buffers from one set of matches to the next.
class MatchMerger {
public:
    /// Matches whose cost differs from that of all `parts` by a constant, at most three for each of the `vertices`.
    /// They last until the next call.
    [[nodiscard]] std::span<const PlaneMatch> operator()(std::span<const PlaneMatches> parts, int vertices) {
        quadrics_.assign(vertices, {});
        for (const PlaneMatches& part : parts) {
            for (const PlaneMatch& match : part) {
                const std::array plane{match.normal.x(), match.normal.y(), match.normal.z(), match.offset};
                for (int i = 0; i < 3; ++i) {
                    const double factor = match.precision * match.precision * plane[i];
                    for (int k = 0; k < 4; ++k) quadrics_[match.vertex][i][k] += factor * plane[k];
                }
            }
        }
        merged_.clear();
        merged_.reserve(3 * quadrics_.size());
        for (int v = 0; v < vertices; ++v) factorise(v, quadrics_[v]);
        return merged_;
    }

private:
    /// The normal equations of a vertex, with their right-hand side.
    using Quadric = std::array<std::array<double, 4>, 3>;

    /// Cholesky's method with pivoting: each row of the factor is a plane.
    void factorise(int vertex, Quadric rest) {
        const double negligible = 1e-9 * (rest[0][0] + rest[1][1] + rest[2][2]);
        for (int plane = 0; plane < 3; ++plane) {
            const int pivot = std::ranges::max({0, 1, 2}, {}, [&](int i) { return rest[i][i]; });
            const std::array row = rest[pivot];
            if (!(row[pivot] > negligible)) return;
            const double length = std::sqrt(row[0] * row[0] + row[1] * row[1] + row[2] * row[2]);
            merged_.push_back({vertex, Vector3d(row[0] / length, row[1] / length, row[2] / length), row[3] / length,
                               length / std::sqrt(row[pivot])});
            for (int i = 0; i < 3; ++i) {
                for (int k = 0; k < 4; ++k) rest[i][k] -= row[i] / row[pivot] * row[k];
            }
        }
    }

    std::vector<Quadric> quadrics_;
    PlaneMatches merged_;
};

}  // namespace perfcap
