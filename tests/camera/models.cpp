#include <perfcap/camera/any_model.hpp>
#include <perfcap/camera/rig.hpp>

#include "support/basics.hpp"

template <class T>
const Intrinsics<T> lens{{800, 820}, {510, 380}};

template <class T>
std::vector<Pinhole<T>> specimens(const Pinhole<T>& /*kind*/) {
    return {Pinhole(lens<T>)};
}

template <class T>
std::vector<BrownConrady<T>> specimens(const BrownConrady<T>& /*kind*/) {
    return {BrownConrady(lens<T>), BrownConrady(lens<T>, {-0.35, 0.05, 0.002, -0.001}),
            BrownConrady(lens<T>, {0.4, -0.1, 0.001, 0.003, 0.02, 0.5, -0.05, 0.01})};
}

template <class T>
std::vector<Tsai<T>> specimens(const Tsai<T>& /*kind*/) {
    return {Tsai<T>(lens<T>, 0), Tsai<T>(lens<T>, 0.3), Tsai<T>(lens<T>, -0.15)};
}

template <class T>
std::vector<Fisheye<T>> specimens(const Fisheye<T>& /*kind*/) {
    return {Fisheye(lens<T>), Fisheye(lens<T>, {-0.04, 0.01, -0.004, 0.0002})};
}

template <class T>
std::vector<AnyModel<T>> specimens(const AnyModel<T>& /*kind*/) {
    return {{specimens(Tsai<T>()).back()}, {specimens(Fisheye<T>()).back()}};
}

TEST_CASE_TEMPLATE("camera model laws", M, Pinhole<float>, Pinhole<double>, BrownConrady<float>, BrownConrady<double>,
                   Tsai<float>, Tsai<double>, Fisheye<float>, Fisheye<double>, AnyModel<double>) {
    static_assert(CameraModel<M>);
    using T = typename M::Scalar;
    const T step = std::cbrt(std::numeric_limits<T>::epsilon());
    Dice dice;
    for (const M& model : specimens(M())) {
        CHECK(model.project({0, 0, 2}).value().isApprox(lens<T>.centre));
        CHECK_FALSE(model.project({0, 0, 0}));
        CHECK_FALSE(model.project({0, 0, -1}));
        CHECK_FALSE(model.project({0, 0, std::numeric_limits<T>::quiet_NaN()}));
        for (int i = 0; i < 50; ++i) {
            const Vector3<T> point = (dice.point(i == 0 ? 0 : 0.7) + Vector3d(0, 0, 2.2)).cast<T>();
            const Vector2<T> pixel = model.project(point).value();
            CHECK(model.unproject(pixel).value().isApprox(point.normalized(), 1e-4));
            CHECK(model.project(7 * point).value().isApprox(pixel, 1e-5));
            const Vector3<T> along = dice.point().normalized().cast<T>();
            const Vector2<T> slope =
                (model.project(point + step * along).value() - model.project(point - step * along).value()) /
                (2 * step);
            CHECK((model.jacobian(point) * along - slope).norm() < 100 * step);
        }
        // No ray from outside the field of view may fold back into the image.
        T reached = 0;
        for (int degrees = 1; degrees < 180; ++degrees) {
            const auto pixel =
                model.project(Vector3d(std::sin(radians(degrees)), 0, std::cos(radians(degrees))).cast<T>());
            if (pixel) CHECK(pixel->x() > std::exchange(reached, pixel->x()));
        }
    }
}

TEST_CASE("the lenses follow their published formulas") {
    const Vector3d point(0.6, 0, 2);
    const auto radius = [&](const auto& model) { return (model.project(point).value().x() - 510) / 800; };
    CHECK(radius(BrownConrady(lens<double>, {0.1, 0.2, 0, 0.01, 0.3, 0.4})) ==
          Approx(0.3 * (1 + 0.009 + 0.2 * 0.0081 + 0.3 * 0.000729) / 1.036 + 0.01 * 0.27));
    CHECK(radius(Fisheye(lens<double>, {0.1})) == Approx(std::atan(0.3) + 0.1 * std::pow(std::atan(0.3), 3)));
    const double seen = radius(Tsai(lens<double>, 0.2));
    CHECK(seen * (1 + 0.2 * seen * seen) == Approx(0.3));
}

TEST_CASE("a rig finds its focus and its up") {
    Dice dice;
    for (const Vector3d& up : {Vector3d(0, 0, -1), Vector3d(0, 1, 0), Vector3d(0.6, 0, 0.8)}) {
        const Vector3d target = dice.point();
        Rig<Pinhole<>> rig;
        for (int c = 0; c < 5; ++c) {
            const Vector3d eye = target + 4 * rotation_matrix<double>(1.2 * c * up) * up.unitOrthogonal() + up;
            rig.cameras.push_back({"", 1000, 800, Pinhole(lens<double>), look_at(eye, target, up)});
            CHECK(rig[c].ray(rig[c].project(target + up).value()).value().isApprox((target + up - eye).normalized()));
        }
        CHECK((rig.focus() - target).norm() < 0.01);
        CHECK(estimate_up(rig.cameras).dot(up) > 0.999);
    }
}
