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
