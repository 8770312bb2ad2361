// A body in one pose and shape: linear blend skinning, and its derivatives.
#pragma once

#include <perfcap/body/body.hpp>

namespace perfcap {

template <Skeleton S>
class PosedBody {
public:
    /// `x` has `body.unknowns()` entries. The body is borrowed.
    PosedBody(const Body<S>& body, const VectorXd& x)
        : body_(&body), shape_(x.tail(body.modes.count())), rest_(shaped_joints()), kinematics_(rest_, x) {
        for (int j = 0; j < S::size; ++j) {
            const Matrix3d& rotation = kinematics_.rotations[j];
            for (int k = 0; k < 3; ++k) motions_[j][k] = {rotation(0, k), rotation(1, k), rotation(2, k), 0};
            const Vector3d shift = kinematics_.positions[j] - rotation * rest_[j];
            motions_[j][3] = {shift.x(), shift.y(), shift.z(), 0};
        }
        if (shape_.size() > 0) find_shape_rates();
    }

    [[nodiscard]] const Kinematics<S>& kinematics() const { return kinematics_; }
    [[nodiscard]] const JointPositions<S>& joints() const { return kinematics_.positions; }

    [[nodiscard, gnu::flatten]] Vector3d vertex(int v) const {
        const Vector3d rest = rest_vertex(v);
        Eigen::Array4d point = Eigen::Array4d::Zero();
        for (const auto [joint, weight] : body_->skin[v]) point += double{weight} * carried(joint, rest);
        return narrowed(point);
    }

    [[gnu::flatten]] void vertices(std::vector<Vector3f>& points) const {
        points.resize(body_->skin.size());
        for (int v = 0; v < count_of(points); ++v) points[v] = vertex(v).template cast<float>();
    }

    [[nodiscard]] std::vector<Vector3f> vertices() const {
        std::vector<Vector3f> points;
        vertices(points);
        return points;
    }

    /// The world direction that a move of a rest vertex along `direction` takes.
    [[nodiscard]] Vector3d turned(int v, const Vector3d& direction) const { return blended_rotation(v) * direction; }

    /// The move of a rest vertex that would put it at `place`. It is zero where the skin has collapsed.
    [[nodiscard]] Vector3d rest_offset(int v, const Vector3d& place) const {
        const Matrix3d blend = blended_rotation(v);
        return blend.determinant() > 1e-3 ? Vector3d(blend.inverse() * (place - vertex(v))) : Vector3d::Zero();
    }

    /// Adds d (direction . vertex) / d x to `row`.
    [[gnu::flatten]] void add_vertex_derivative(int v, const Vector3d& direction, VectorXd& row) const {
        const Vector3d rest = rest_vertex(v);
        for (const Influence& influence : body_->skin[v]) {
            if (influence.weight == 0) break;
            add_carried_derivative(influence.joint, narrowed(carried(influence.joint, rest)),
                                   influence.weight * direction, row);
        }
        if (shape_.size() > 0)
            add_rest_derivative(body_->modes.vertices, v, blended_rotation(v).transpose() * direction, row);
    }

    /// Adds d (direction . joint position) / d x to `row`.
    void add_joint_derivative(int j, const Vector3d& direction, VectorXd& row) const {
        add_carried_derivative(j, kinematics_.positions[j], direction, row);
        add_rest_derivative(body_->modes.joints, j, kinematics_.rotations[j].transpose() * direction, row);
    }

private:
    [[nodiscard]] static Vector3d narrowed(const Eigen::Array4d& point) { return {point[0], point[1], point[2]}; }

    [[nodiscard]] Eigen::Array4d carried(int joint, const Vector3d& rest) const {
        const std::array<Eigen::Array4d, 4>& of = motions_[joint];
        return of[0] * rest.x() + of[1] * rest.y() + of[2] * rest.z() + of[3];
    }

    [[nodiscard]] Matrix3d blended_rotation(int v) const {
        Matrix3d sum = Matrix3d::Zero();
        for (const Influence& influence : body_->skin[v]) {
            if (influence.weight == 0) break;
            sum += influence.weight * kinematics_.rotations[influence.joint];
        }
        return sum;
    }

    [[nodiscard]] Vector3d rest_vertex(int v) const {
        Vector3d rest = body_->mesh.vertices[v].template cast<double>();
        if (shape_.size() > 0) rest += ShapeModes::change(body_->modes.vertices, v, shape_);
        return rest;
    }

    [[nodiscard]] JointPositions<S> shaped_joints() const {
        JointPositions<S> joints = body_->joints;
        for (int j = 0; j < S::size; ++j) joints[j] += ShapeModes::change(body_->modes.joints, j, shape_);
        return joints;
    }

    /// d shift / d shape for each joint.
    void find_shape_rates() {
        shift_rates_.setZero(3 * S::size, shape_.size());
        for (int j = 0; j < S::size; ++j) {
            const Matrix3d bend = kinematics_.parent_rotation(j) - kinematics_.rotations[j];
            for (Eigen::Index m = 0; m < shape_.size(); ++m) {
                shift_rates_.block<3, 1>(3L * j, m) += bend * body_->modes.joints.template block<3, 1>(3L * j, m);
                if (const int parent = S::joints[j].parent; parent >= 0)
                    shift_rates_.block<3, 1>(3L * j, m) += shift_rates_.block<3, 1>(3L * parent, m);
            }
        }
    }

    void add_carried_derivative(int joint, const Vector3d& point, const Vector3d& direction, VectorXd& row) const {
        kinematics_.add_derivative(joint, point, direction, row);
        add_rest_derivative(shift_rates_, joint, direction, row);
    }

    void add_rest_derivative(const ShapeModes::Basis& basis, Eigen::Index item, const Vector3d& direction,
                             VectorXd& row) const {
        if (shape_.size() == 0) return;
        const Eigen::Index modes = shape_.size();
        const double* along = &basis(3 * item, 0);
        double* __restrict rates = row.data() + S::dof;
        for (Eigen::Index m = 0; m < modes; ++m)
            rates[m] +=
                direction.x() * along[m] + direction.y() * along[modes + m] + direction.z() * along[2 * modes + m];
    }

    const Body<S>* body_;
    VectorXd shape_;
    JointPositions<S> rest_;
    Kinematics<S> kinematics_;
    /// The columns of the motion from rest of each joint, each padded to one vector register.
    std::array<std::array<Eigen::Array4d, 4>, S::size> motions_;
    ShapeModes::Basis shift_rates_;
};

}  // namespace perfcap
