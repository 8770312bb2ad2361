// A body: a surface skinned to a skeleton, how its joints may move, and how its shape may vary.
// At rest it stands on y = 0 with y up, faces +z, and has its left at +x.
#pragma once

#include <perfcap/body/kinematics.hpp>
#include <perfcap/mesh/mesh.hpp>

namespace perfcap {

struct Influence {
    int joint = 0;
    float weight = 0;
};

/// The joints that move one vertex, heaviest first. The weights sum to 1.
using SkinWeights = std::array<Influence, 4>;

/// The four heaviest of a weight for each joint.
[[nodiscard]] inline SkinWeights heaviest_influences(VectorXd weights) {
    constexpr double negligible = 0.01;
    const double least = negligible * weights.maxCoeff();
    SkinWeights skin;
    float sum = 0;
    for (Influence& influence : skin) {
        const double weight = weights.maxCoeff(&influence.joint);
        influence.weight = weight > least ? static_cast<float>(weight) : 0;
        sum += influence.weight;
        weights[influence.joint] = -1;
    }
    for (Influence& influence : skin) influence.weight /= sum;
    return skin;
}

/// What one degree of freedom may do, in radians, or metres for a translation.
struct DofRule {
    double lower = -std::numeric_limits<double>::infinity();
    double upper = std::numeric_limits<double>::infinity();
    /// Its value in an easy stance, and how far it usually is from that.
    double relaxed = 0;
    double spread = std::numeric_limits<double>::infinity();
};

/// Linear changes of the rest shape. A coefficient of 1 is one standard deviation among subjects.
/// The first mode, if there is any, scales the whole body.
struct ShapeModes {
    using Basis = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
    /// Three rows for each vertex or joint, and one column for each mode.
    Basis vertices;
    Basis joints;

    [[nodiscard]] int count() const { return static_cast<int>(vertices.cols()); }

    /// How far the coefficients move one vertex or joint of a basis.
    [[nodiscard]] static Vector3d change(const Basis& basis, Eigen::Index item, const VectorXd& coefficients) {
        if (coefficients.size() == 0) return {0, 0, 0};
        const auto along = [&](Eigen::Index k) { return basis.row(3 * item + k).dot(coefficients); };
        return {along(0), along(1), along(2)};
    }
};

template <Skeleton S>
struct Body {
    Mesh mesh;
    std::vector<SkinWeights> skin;
    JointPositions<S> joints;
    std::array<DofRule, S::dof> rules;
    /// Joints that only bend or extend a segment, such as those of the spine, rather than start one.
    std::array<bool, S::size> minor{};
    /// Empty for a body whose shape is known.
    ShapeModes modes;

    /// The length of the vector that `PosedBody` takes: the pose, then one coefficient for each mode.
    [[nodiscard]] int unknowns() const { return S::dof + modes.count(); }

    /// The longest side of the rest pose's box. Tuning lengths are shares of it.
    [[nodiscard]] double size() const { return bounds(mesh.vertices).sizes().maxCoeff(); }

    /// The easy stance and the mean shape.
    [[nodiscard]] VectorXd relaxed() const {
        VectorXd x = VectorXd::Zero(unknowns());
        for (int d = 0; d < S::dof; ++d) x[d] = rules[d].relaxed;
        return x;
    }

    /// The joint that moves a vertex most.
    [[nodiscard]] int owner(int vertex) const { return skin[vertex][0].joint; }

    /// The body of fixed shape that these coefficients give.
    [[nodiscard]] Body with_shape(const VectorXd& coefficients) const {
        Body body{mesh, skin, joints, rules, minor, {}};
        if (modes.count() == 0) return body;
        for (int v = 0; v < count_of(skin); ++v) {
            body.mesh.vertices[v] += ShapeModes::change(modes.vertices, v, coefficients).cast<float>();
        }
        for (int j = 0; j < S::size; ++j) body.joints[j] += ShapeModes::change(modes.joints, j, coefficients);
        return body;
    }

    /// Of a body of fixed shape.
    void archive(Archive& archive) { archive(mesh, skin, joints, rules, minor); }
};

}  // namespace perfcap
