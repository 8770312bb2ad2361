// The 3D motion of one point from its optical flow in several cameras (Theobalt et al., equations 4 and 5):
// the least-squares solution of J_i motion = flow_i, with J_i the Jacobian of camera i's projection.
#pragma once

#include <Eigen/SVD>
#include <optional>
#include <perfcap/core/geometry.hpp>

namespace perfcap {

class SceneFlow {
public:
    void add(const Matrix23<double>& jacobian, const Vector2d& flow) {
        gram_ += jacobian.transpose() * jacobian;
        target_ += jacobian.transpose() * flow;
        ++views_;
    }

    /// Empty with fewer than `least_views`. Motion that no view can see comes out as zero.
    [[nodiscard]] std::optional<Vector3d> solve(int least_views = 3) const {
        if (views_ < least_views) return std::nullopt;
        const Eigen::JacobiSVD<Matrix3d, Eigen::NoQRPreconditioner> svd(gram_, Eigen::ComputeFullU);
        Vector3d motion = Vector3d::Zero();
        for (int k = 0; k < 3 && svd.singularValues()[k] > 1e-6 * svd.singularValues()[0]; ++k)
            motion += svd.matrixU().col(k).dot(target_) / svd.singularValues()[k] * svd.matrixU().col(k);
        return motion;
    }

private:
    Matrix3d gram_ = Matrix3d::Zero();
    Vector3d target_ = Vector3d::Zero();
    int views_ = 0;
};

}  // namespace perfcap
