#include <perfcap/image/distance.hpp>
#include <perfcap/image/inpaint.hpp>
#include <perfcap/image/regions.hpp>
#include <perfcap/image/resample.hpp>
#include <perfcap/image/window.hpp>

#include "support/basics.hpp"

TEST_CASE("convolution equals the plain double sum") {
    Dice dice;
    const std::array taps{0.1F, 0.2F, 0.4F, 0.25F, 0.05F};
    for (int trial = 0; trial < 20; ++trial) {
        Image<float> image(1 + dice.below(90), 1 + dice.below(9));
        for (float& value : image.pixels()) value = static_cast<float>(dice.between(0, 255));
        const int step = 1 + trial % 2;
        const Image<float> fast = convolve(image, taps, step);
        for (int i = 0; i < count_of(fast.pixels()); ++i) {
            const Vector2f corner = position(i % fast.width() * step - 2, i / fast.width() * step - 2);
            float plain = 0;
            for (int k = 0; k < 25; ++k)
                plain += taps[k % 5] * taps[k / 5] * sample(image.view(), corner + position(k % 5, k / 5));
            CHECK(fast.pixels()[i] == Approx(plain));
        }
    }
}

static int flood(Mask& mask, int x, int y) {
    if (!mask.contains(x, y) || mask(x, y) == 0) return 0;
    mask(x, y) = 0;
    return 1 + flood(mask, x - 1, y) + flood(mask, x + 1, y) + flood(mask, x, y - 1) + flood(mask, x, y + 1);
}

TEST_CASE("regions are those that flood filling finds") {
    Dice dice;
    for (int trial = 0; trial < 40; ++trial) {
        Mask mask(1 + dice.below(20), 1 + dice.below(20));
        for (std::uint8_t& value : mask.pixels()) value = dice.below(100) < 58 ? 1 : 0;
        for (const Region& region : find_regions(mask.view()))
            CHECK(flood(mask, region.runs[0].begin, region.runs[0].y) == region.area);
        CHECK(bounds(mask.view()).isEmpty());
    }
}

TEST_CASE("a cut-out's cells lie where its window says") {
    Image<Rgb> ramps(60, 50);
    for (int y = 0; y < 50; ++y) {
        for (int x = 0; x < 60; ++x) ramps(x, y) = to_rgb({4.F * x, 4.F * y, 0});
    }
    for (const int step : {1, 2, 3}) {
        const Window window = Window::around({Vector2f(7.5F, -9), Vector2f(200, 31)}, step, 60, 50);
        const Image<Rgb> cells = cut_out(ramps.view(), window);
        const Vector2f last = position(window.width - 1, window.height - 1);
        CHECK(sample(cells.view(), last).head<2>().isApprox(4 * window.to_pixel(last)));
        CHECK(window.to_cell(window.to_pixel(last)).isApprox(last));
    }
}

TEST_CASE("inpainting fills a hole from its surroundings") {
    Image<float> image(40, 30, 80);
    Image<float> known(40, 30, 1);
    for (int i = 0; i < 400; ++i) image(10 + i % 20, 5 + i / 20) = known(10 + i % 20, 5 + i / 20) = 0;
    inpaint(image, known);
    for (const float value : image.pixels()) CHECK(value == Approx(80).epsilon(1e-3));
}

TEST_CASE("sRGB survives linear light") {
    for (int level = 0; level < 256; ++level) CHECK(to_byte(to_srgb(to_linear(static_cast<float>(level)))) == level);
    CHECK(to_linear(188) == Approx(0.5029).epsilon(1e-3));
}

TEST_CASE("the signed distance is that of a search over all pixels") {
    Dice dice;
    for (int trial = 0; trial < 10; ++trial) {
        Mask mask(23, 17);
        for (std::uint8_t& value : mask.pixels()) value = dice.below(100) < 3 + 10 * trial ? 1 : 0;
        const Image<float> field = signed_distance(mask.view());
        for (int i = 0; i < 23 * 17; ++i) {
            float least = 1e3;
            for (int k = 0; k < 23 * 17; ++k) {
                if (mask.pixels()[k] != mask.pixels()[i])
                    least = std::min(least, (position(k % 23, k / 23) - position(i % 23, i / 23)).norm());
            }
            CHECK(field.pixels()[i] == Approx(mask.pixels()[i] != 0 ? 0.5 - least : least - 0.5));
        }
    }
}

TEST_CASE("resampling keeps a ramp in place") {
    Image<float> ramp(40, 30);
    for (int i = 0; i < 1200; ++i) ramp.pixels()[i] = position(i % 40, i / 40).dot(Vector2f(1, 3));
    CHECK(resized(ramp, 80, 15)(21, 5) == Approx(10.25 + 3 * 10.5));
    CHECK(sample_cubic(ramp.view(), {7.5F, 9}) == Approx(34.5));
    CHECK(gaussian_blur(ramp, 2)(20, 15) == Approx(65));
}

TEST_CASE("boxes and cut-outs of masks are those of a look at every pixel") {
    Dice dice;
    for (int trial = 0; trial < 40; ++trial) {
        Mask mask(1 + dice.below(70), 1 + dice.below(12));
        Eigen::AlignedBox2f box;
        for (int i = 0; i < count_of(mask.pixels()); ++i) {
            if (dice.below(200) > (trial % 2 == 0 ? 1 : 100)) continue;
            mask.pixels()[i] = static_cast<std::uint8_t>(1 + dice.below(255));
            box.extend(position(i % mask.width(), i / mask.width()));
        }
        CHECK(bounds(mask.view()).min() == box.min());
        CHECK(bounds(mask.view()).max() == box.max());
        const Mask cells = cut_out(mask.view(), Window{0, 0, mask.width(), mask.height(), 1}.coarser(3));
        for (int i = 0; i < count_of(cells.pixels()); ++i) {
            int inside = 0;
            for (int k = 0; k < 9; ++k)
                inside += mask(i % cells.width() * 3 + k % 3, i / cells.width() * 3 + k / 3) != 0 ? 1 : 0;
            CHECK((cells.pixels()[i] != 0) == (inside > 4));
        }
    }
}

TEST_CASE("an image that has changed its size keeps its storage, and copies only its own pixels") {
    Image<float> image(30, 20, 1);
    image.resize(29, 20);
    const float* storage = image.row(0);
    image.resize(60, 25);
    image.assign(7, 5, 2);
    CHECK(image.row(0) == storage);
    const Image<float> copy = image;
    CHECK(std::ranges::equal(copy.pixels(), std::vector<float>(35, 2)));
}
