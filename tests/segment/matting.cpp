#include <perfcap/segment/long_silhouette.hpp>
#include <perfcap/segment/matting.hpp>

#include "support/basics.hpp"

/// A red bar that smears to the right over green, and a shadow at the far right.
struct Smear {
    Image<float> alpha{60, 24};
    LinearImage image{60, 24};
    LinearImage plate{60, 24};
    Trimap trimap{60, 24, 128};

    Smear() {
        for (int y = 0; y < 24; ++y) {
            for (int x = 0; x < 60; ++x) {
                const int end = 32 + y / 6;
                alpha(x, y) = std::clamp(static_cast<float>(end - x) / 20, 0.F, 1.F);
                plate.add(x, y, {0.1F, 0.5F, 0.1F});
                image.add(
                    x, y,
                    alpha(x, y) * Vector3f(0.7F, 0.1F, 0.1F) + (1 - alpha(x, y)) * (x > 50 ? 0.6F : 1) * plate(x, y));
                if (x < 8 || x > 40) trimap(x, y) = x < 8 ? 255 : 0;
            }
        }
    }
};

TEST_CASE("closed-form matting agrees with a direct solve, and with the truth") {
    const Smear smear;
    const Image<float> alpha = closed_form_matte(smear.image, smear.trimap);
    const detail::UnknownPixels unknown(smear.trimap);
    const auto [matrix, right] = detail::matting_system(smear.image, smear.trimap, unknown, MattingOptions().epsilon);
    const MatrixXd direct = Eigen::SimplicialLDLT<SparseMatrix>(matrix).solve(right);
    for (int i = 0; const Eigen::Vector2i& at : unknown.places) {
        CHECK(std::abs(alpha(at.x(), at.y()) - direct(i++)) < 0.005);
        CHECK(std::abs(alpha(at.x(), at.y()) - smear.alpha(at.x(), at.y())) < 0.02);
    }
    CHECK((foreground_colours(smear.image, smear.trimap, alpha)(22, 10) - Vector3f(0.7F, 0.1F, 0.1F)).norm() < 0.05);
}

TEST_CASE("a long silhouette keeps the faint end of the blur, and no shadow") {
    const Smear smear;
    const Mask mask = long_silhouette(smear.image.srgb().view(), smear.plate.srgb().view());
    for (int x = 0; x < 60; ++x) {
        // The rule against halos may take the last cell of two pixels.
        if (x < 40 && smear.alpha(x + 2, 12) >= 0.05F) CHECK(mask(x, 12) == 255);
        if (x > 40) CHECK(mask(x, 12) == 0);
    }
}
