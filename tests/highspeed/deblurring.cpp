#include "../../examples/papers/deblurring_trial.hpp"
#include "support/basics.hpp"

using AnyTiming = RunTimeSchedule;
TEST_CASE_TEMPLATE("every patch integration has the moments of the exposure and the pixel", I,
                   PatchIntegration<AnyTiming>, PatchIntegration<AnyTiming, Trapezoid<12>, CentreTap>,
                   PatchIntegration<AnyTiming, Midpoint<16>, CentreTap>,
                   PatchIntegration<AnyTiming, Trapezoid<8>, FourTaps>) {
    Eigen::Vector4d moments = Eigen::Vector4d::Zero();
    for (const auto& [phase, tap] : I::samples)
        moments += tap.weight * Eigen::Vector4d(1, phase, phase * phase, tap.x + 3 * tap.y);
    CHECK((moments - Eigen::Vector4d(1, 0.5, 1.0 / 3, 0)).norm() < 0.003);
}

TEST_CASE("patches tile their triangles, and neighbours touch") {
    const Mesh mesh = ball(1, 0.4F);
    const Patches patches = Patches::of(view_of(mesh), 0.005);
    std::vector<Vector3f> centres;
    patches.for_each([&](int patch, int t, const Vector3f& weights) {
        REQUIRE(patches.at(t, weights) == patch);
        centres.emplace_back(Vector3f::Zero());
        for (int k = 0; k < 3; ++k) centres.back() += weights[k] * mesh.vertices[mesh.triangles[t][k]];
    });
    CHECK(count_of(centres) == patches.size());
    detail::Partition joined(patches.size());
    for (const auto& [a, b] : patches.neighbours(mesh)) {
        REQUIRE((centres[a] - centres[b]).norm() < 0.3);
        joined.join(a, b);
    }
    for (int patch = 0; patch < patches.size(); ++patch) REQUIRE(joined.leader(patch) == joined.leader(0));
}

TEST_CASE("with the true motion, deblurring gains 6 dB and beats the image-based kind") {
    const lesson::DeblurringTrial trial(400, 0);
    const double model_based = trial.psnr(trial.model_based({}));
    CHECK(model_based > trial.psnr(trial.blurred()) + 6);
    for (const double smoothness : {0.001, 0.01, 0.1})
        CHECK(model_based > trial.psnr(trial.image_based(smoothness)) + 1);
    CHECK(trial.psnr(trial.model_based({}, ConjugateGradient())) == Approx(model_based).epsilon(0.01));
    CHECK(trial.psnr(trial.model_based({}, SparseCholesky())) == Approx(model_based).epsilon(0.04));
}
