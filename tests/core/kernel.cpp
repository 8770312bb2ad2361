#include <perfcap/core/kernel.hpp>

#include "support/basics.hpp"

static_assert(Kernel<Gaussian> && Kernel<Wendland> && !Kernel<double>);

TEST_CASE_TEMPLATE("kernel laws", K, Gaussian, Wendland) {
    for (const double support : {1e-3, 1.0, 250.0}) {
        const K kernel = K::with_support(support);
        CHECK(kernel.support() == Approx(support));
        CHECK(kernel.value(0.0) == 1);
        CHECK(kernel.derivative(0.0) == 0);
        CHECK(kernel.value(support) <= 0.012);
        for (int i = 1; i < 150; ++i) {
            const double r = support * i / 100;
            const double h = support * 1e-6;
            CHECK(kernel.value(r) <= kernel.value(r - support / 100));
            CHECK(kernel.derivative(r) * support == Approx((kernel.value(r + h) - kernel.value(r - h)) / 2e-6));
            CHECK(kernel.value(static_cast<float>(r)) == Approx(kernel.value(r)));
        }
    }
}
