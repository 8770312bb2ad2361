// Evidence on how far each vertex should move along its normal: point-to-plane ICP with one unknown for each vertex.
#pragma once

#include <perfcap/fit/terms.hpp>
#include <perfcap/mesh/laplacian.hpp>

namespace perfcap {

namespace detail {

/// Holds a vertex of which nothing is known, and whose neighbours are no better off.
inline constexpr double faint_confidence = 1e-3;

}  // namespace detail

struct NormalOffsets {
    /// For each vertex, the sums of 1/variance and of offset/variance.
    VectorXd confidence;
    VectorXd weighted;

    /// `prior` is each vertex's confidence in staying where it is.
    explicit NormalOffsets(Eigen::Index count, double prior = 0)
        : confidence(VectorXd::Constant(count, prior)), weighted(VectorXd::Zero(count)) {}

    void add(int vertex, double offset, double weight) {
        confidence[vertex] += weight;
        weighted[vertex] += weight * offset;
    }

    /// The offset that puts a vertex on a match's plane. It is at `point`, and an offset of 1 moves it by `step`.
    void add_match(int vertex, const PlaneMatch& match, const Vector3d& point, const Vector3d& step, double weight) {
        const double slope = match.normal.dot(step);
        weighted[vertex] -= weight * slope * match.distance(point);
        confidence[vertex] += weight * slope * slope;
    }

    /// Moves a mesh's vertices, by offsets in metres. With more `freedom` they heed their neighbours less.
    void apply(Mesh& mesh, double freedom = 1) const {
        const std::vector<Vector3f> normals = vertex_normals(view_of(mesh));
        const VectorXd offsets = smooth_field(view_of(mesh), weighted.cwiseQuotient(confidence), freedom * confidence);
        for (int v = 0; v < count_of(normals); ++v) mesh.vertices[v] += static_cast<float>(offsets[v]) * normals[v];
    }

    struct Trend {
        VectorXd values;
        /// The mean square of the evidence's departure from them.
        double scatter = 0;
    };

    /// The multiple of `feature` that explains the evidence best, in which no vertex counts for more than 1.
    /// It fades to nothing as the share of the evidence that it explains falls from `share` to half of that.
    [[nodiscard]] Trend trend(const VectorXd& feature, double share) const {
        const auto weight = [&](int v) { return confidence[v] / (1 + confidence[v]); };
        const auto offset = [&](int v) { return weighted[v] / (confidence[v] + 1e-9); };
        double product = 0;
        double features = 1;
        double offsets = 1;
        double weights = 1;
        for (int v = 0; v < feature.size(); ++v) {
            product += weight(v) * feature[v] * offset(v);
            features += weight(v) * feature[v] * feature[v];
            offsets += weight(v) * offset(v) * offset(v);
            weights += weight(v);
        }
        const double best = product / features;
        const double explained = best * product / offsets;
        Trend result{best * std::clamp(2 * explained / share - 1, 0.0, 1.0) * feature};
        for (int v = 0; v < feature.size(); ++v)
            result.scatter += weight(v) * std::pow(offset(v) - result.values[v], 2) / weights;
        return result;
    }
};

}  // namespace perfcap
