// A mesh with the faults of a real scan.
#pragma once

#include "support/basics.hpp"

/// Every third triangle gets vertices of its own, as at a texture seam, a few go missing, and one is a sliver.
inline Mesh roughened(const Mesh& clean) {
    Mesh scan{clean.vertices, {}, {}};
    for (int t = 0; t < count_of(clean.triangles); ++t) {
        if (t % 97 == 1) continue;
        for (int& corner : scan.triangles.emplace_back(clean.triangles[t])) {
            if (t % 3 != 0) continue;
            scan.vertices.emplace_back(clean.vertices[corner] + Vector3f::Constant(2e-6F));
            corner = count_of(scan.vertices) - 1;
        }
    }
    const Triangle first = clean.triangles[0];
    scan.vertices.emplace_back((clean.vertices[first[0]] + clean.vertices[first[1]]) / 2);
    scan.triangles.push_back({first[0], count_of(scan.vertices) - 1, first[1]});
    return scan;
}

inline Mesh together(Mesh mesh, const Mesh& other) {
    const int first = count_of(mesh.vertices);
    mesh.vertices.insert(mesh.vertices.end(), other.vertices.begin(), other.vertices.end());
    for (const auto& [a, b, c] : other.triangles) mesh.triangles.push_back({a + first, b + first, c + first});
    return mesh;
}

inline double mean_distance(std::span<const Vector3f> a, std::span<const Vector3f> b) {
    REQUIRE(a.size() == b.size());
    double sum = 0;
    for (std::size_t v = 0; v < a.size(); ++v) sum += (a[v] - b[v]).norm();
    return sum / count_of(a);
}
