// How a mesh hangs together: each vertex's neighbours, its separate parts, and distances along its edges.
#pragma once

#include <perfcap/core/partition.hpp>
#include <perfcap/mesh/mesh.hpp>
#include <queue>

namespace perfcap {

/// For each vertex, those that share an edge with it, in rising order.
using Neighbours = std::vector<std::vector<int>>;

[[nodiscard]] inline Neighbours neighbours_of(MeshView mesh) {
    Neighbours neighbours(mesh.vertices.size());
    for (const Triangle& triangle : mesh.triangles) {
        for (int k = 0; k < 3; ++k)
            neighbours[triangle[k]].insert(neighbours[triangle[k]].end(),
                                           {triangle[(k + 1) % 3], triangle[(k + 2) % 3]});
    }
    for (std::vector<int>& ring : neighbours) {
        std::ranges::sort(ring);
        ring.erase(std::unique(ring.begin(), ring.end()), ring.end());
    }
    return neighbours;
}

namespace detail {

/// Replaces each vertex's value by its mean with those of the neighbours.
template <std::copyable T>
void average_with_neighbours(std::vector<T>& values, const Neighbours& neighbours) {
    const std::vector<T> before = values;
    for (std::size_t v = 0; v < values.size(); ++v) {
        for (const int other : neighbours[v]) values[v] += before[other];
        values[v] /= static_cast<float>(neighbours[v].size() + 1);
    }
}

/// Which of six ways a normal faces most: 0 to 2 along the axes, and 3 to 5 against them.
[[nodiscard]] inline int facing_of(const Vector3f& normal) {
    int axis = 0;
    normal.cwiseAbs().maxCoeff(&axis);
    return normal[axis] < 0 ? axis + 3 : axis;
}

}  // namespace detail

/// For each vertex, the step from its value to the mean of its neighbours'.
[[nodiscard]] inline std::vector<Vector3f> to_neighbours(std::span<const Vector3f> values,
                                                         const Neighbours& neighbours) {
    std::vector<Vector3f> steps(values.size(), Vector3f::Zero());
    for (std::size_t v = 0; v < values.size(); ++v) {
        for (const int nearby : neighbours[v])
            steps[v] += (values[nearby] - values[v]) / static_cast<float>(neighbours[v].size());
    }
    return steps;
}

/// For each vertex, the number of its connected part. Parts are numbered from 0.
[[nodiscard]] inline std::vector<int> label_parts(MeshView mesh) {
    detail::Partition sets(count_of(mesh.vertices));
    for (const auto& [a, b, c] : mesh.triangles) {
        sets.join(a, b);
        sets.join(a, c);
    }
    std::vector<int> labels(mesh.vertices.size(), -1);
    for (int v = 0, parts = 0; v < count_of(labels); ++v) {
        int& label = labels[sets.leader(v)];
        if (label < 0) label = parts++;
        labels[v] = label;
    }
    return labels;
}

/// Shortest paths along edges (Dijkstra), which approximate distances along the surface. It borrows the vertices.
class Geodesics {
public:
    explicit Geodesics(MeshView mesh)
        : vertices_(mesh.vertices), neighbours_(neighbours_of(mesh)), distances_(mesh.vertices.size(), unreached) {}

    /// Calls `visit(vertex, distance)` for each vertex within `radius` of `source`, nearest first.
    template <std::invocable<int, float> Visit>
    void around(int source, float radius, const Visit& visit) {
        using Entry = std::pair<float, int>;
        std::priority_queue<Entry, std::vector<Entry>, std::greater<>> front;
        std::vector<int> reached;
        front.emplace(distances_[source] = 0, source);
        while (!front.empty()) {
            const auto [distance, v] = front.top();
            front.pop();
            if (distance > distances_[v]) continue;
            reached.push_back(v);
            visit(v, distance);
            for (const int next : neighbours_[v]) {
                const float further = distance + (vertices_[next] - vertices_[v]).norm();
                if (further <= radius && further < distances_[next]) front.emplace(distances_[next] = further, next);
            }
        }
        for (const int v : reached) distances_[v] = unreached;
    }

    /// Vertices that are at least `spacing` apart, such that every vertex is within that of one.
    [[nodiscard]] std::vector<int> spread(float spacing) {
        std::vector<int> chosen;
        std::vector<bool> covered(vertices_.size());
        for (int v = 0; v < count_of(covered); ++v) {
            if (covered[v]) continue;
            chosen.push_back(v);
            around(v, spacing, [&](int nearby, float) { covered[nearby] = true; });
        }
        return chosen;
    }

private:
    static constexpr float unreached = std::numeric_limits<float>::infinity();

    std::span<const Vector3f> vertices_;
    Neighbours neighbours_;
    std::vector<float> distances_;
};

}  // namespace perfcap
