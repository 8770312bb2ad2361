#include <perfcap/core/symmetric_eigen.hpp>
#include "support/basics.hpp"

TEST_CASE("rotation vectors: round trip and rates") {
    Dice dice;
    for (const double angle : {0.0, 1e-9, 1e-4, 1.0, 3.1}) {
        const Vector3d vector = angle * dice.point().normalized();
        CHECK((rotation_vector(rotation_matrix(vector)) - vector).norm() < 1e-8);
        const Vector3d change = dice.point(1e-6);
        const Vector3d turn =
            rotation_vector<double>(rotation_matrix<double>(vector + change) * rotation_matrix(vector).transpose());
        CHECK(turn.isApprox(rotation_rates(vector) * change, 1e-4));
    }
}

TEST_CASE("rotation_between copes with parallel and opposite directions") {
    const Vector3d from(1, 2, -3);
    for (const Vector3d& to : {from, Vector3d(-2 * from), Vector3d(0, 5, 1)}) {
        CHECK((rotation_between(from, to) * from.normalized()).isApprox(to.normalized()));
    }
}

TEST_CASE("arithmetic on small matrices gives what Eigen's does") {
    Dice dice;
    const MatrixXd a = dice.values(9).reshaped(3, 3);
    const MatrixXd b = dice.values(6).reshaped(2, 3);
    MatrixXd whole = dice.values(20).reshaped(4, 5);
    const MatrixXd expected = -(b * (a.transpose() - 2 * a) / 4) + whole.block(1, 2, 2, 3);
    const Matrix3d small = a;
    static_assert(std::same_as<decltype(small * small), Matrix3d>);
    whole.block<2, 3>(1, 2) += -(Matrix23<double>(b) * (small.transpose() - 2 * small) / 4);
    CHECK(MatrixXd(whole.block(1, 2, 2, 3)).isApprox(expected));
}

TEST_CASE("eigenvectors are orthonormal, in order, and only stretched by their matrix") {
    Dice dice;
    for (int trial = 0; trial < 30; ++trial) {
        const Matrix3d turn = rotation_matrix(dice.point(3));
        Matrix3d stretch = Matrix3d::Zero();
        for (int k = 0; k < 3; ++k) stretch(k, k) = dice.below(4) - 1;
        const Matrix3d matrix = turn * stretch * turn.transpose();
        const auto pairs = detail::symmetric_eigen(matrix);
        CHECK((pairs[0].value >= pairs[1].value && pairs[1].value >= pairs[2].value));
        for (int k = 0; k < 3; ++k) {
            const Vector3d axis(pairs[k].vector.data());
            CHECK((matrix * axis - pairs[k].value * axis).norm() < 1e-12);
            CHECK(axis.cross(Vector3d(pairs[(k + 1) % 3].vector.data())).norm() == Approx(1));
        }
    }
}
