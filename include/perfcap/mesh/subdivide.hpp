// Midpoint subdivision, of a whole mesh or of a region, that can be applied to every frame of a sequence.
#pragma once

#include <map>
#include <perfcap/mesh/mesh.hpp>

namespace perfcap {

/// The coarse vertices keep their numbers, and the surface does not move.
class Subdivision {
public:
    /// `region` says for each coarse vertex whether it is in; an edge is halved if both its ends are.
    Subdivision(std::span<const Triangle> triangles, std::vector<bool> region, int levels)
        : triangles_(triangles.begin(), triangles.end()), region_(std::move(region)) {
        for (int level = 0; level < levels; ++level) halve();
    }

    [[nodiscard]] const std::vector<Triangle>& triangles() const { return triangles_; }
    /// For each fine vertex.
    [[nodiscard]] const std::vector<bool>& region() const { return region_; }

    /// For each new vertex, the ends of the edge that it halves.
    [[nodiscard]] const std::vector<std::pair<int, int>>& parents() const { return parents_; }

    /// From a value for each coarse vertex to one for each fine vertex.
    [[nodiscard]] std::vector<Vector3f> operator()(std::vector<Vector3f> values) const {
        values.reserve(region_.size());
        for (const auto& [a, b] : parents_) values.emplace_back((values[a] + values[b]) / 2);
        return values;
    }

private:
    void halve() {
        std::map<std::pair<int, int>, int> middles;
        const auto middle = [&](int a, int b) {
            if (!region_[a] || !region_[b]) return -1;
            const auto [entry, fresh] = middles.try_emplace(std::minmax(a, b), count_of(region_));
            if (fresh) {
                parents_.emplace_back(a, b);
                region_.push_back(true);
            }
            return entry->second;
        };
        std::vector<Triangle> finer;
        for (const Triangle& t : triangles_) {
            // Either all three edges are halved, or one, or none.
            const Triangle m{middle(t[0], t[1]), middle(t[1], t[2]), middle(t[2], t[0])};
            const auto k = std::ranges::max_element(m) - m.begin();
            if (std::ranges::min(m) >= 0) {
                finer.insert(finer.end(), {m, {t[0], m[0], m[2]}, {t[1], m[1], m[0]}, {t[2], m[2], m[1]}});
            } else if (m[k] >= 0) {
                finer.insert(finer.end(), {{t[k], m[k], t[(k + 2) % 3]}, {m[k], t[(k + 1) % 3], t[(k + 2) % 3]}});
            } else {
                finer.push_back(t);
            }
        }
        triangles_ = std::move(finer);
    }

    std::vector<Triangle> triangles_;
    std::vector<bool> region_;
    std::vector<std::pair<int, int>> parents_;
};

}  // namespace perfcap
