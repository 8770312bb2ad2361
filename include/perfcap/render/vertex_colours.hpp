// A colour for each vertex, from texture layers of one instant or of several.
#pragma once

#include <perfcap/mesh/laplacian.hpp>
#include <perfcap/render/projective_texture.hpp>

namespace perfcap {

class VertexColours {
public:
    // A trace of grey keeps the colours defined where nothing at all was seen.
    explicit VertexColours(int count)
        : means_(MatrixXd::Constant(count, 3, 128)), weights_(VectorXd::Constant(count, 1e-7)) {}

    void add(std::span<const TextureLayer> layers) {
        for (const TextureLayer& layer : layers) {
            for (int v = 0; v < weights_.size(); ++v) {
                if (layer.weights[v] == 0 || !layer.image.is_subject(layer.cells[v])) continue;
                add(v, sample(layer.image.colour.view(), layer.cells[v]), layer.weights[v]);
            }
        }
    }

    void add(int vertex, const Vector3f& colour, float weight) {
        weights_[vertex] += weight;
        for (int k = 0; k < 3; ++k) means_(vertex, k) += (colour[k] - means_(vertex, k)) * weight / weights_[vertex];
    }

    /// Each vertex's mean colour; those that no camera saw take their neighbours'.
    [[nodiscard]] std::vector<Vector3f> on(MeshView mesh) const {
        const MatrixXd filled = smooth_field(mesh, means_, 100 * weights_);
        std::vector<Vector3f> colours(mesh.vertices.size());
        for (int v = 0; v < count_of(colours); ++v)
            colours[v] = Vector3d(filled(v, 0), filled(v, 1), filled(v, 2)).cast<float>();
        return colours;
    }

private:
    MatrixXd means_;
    VectorXd weights_;
};

}  // namespace perfcap
