#include <perfcap/segment/background.hpp>

#include "support/basics.hpp"

TEST_CASE("a batch of pixels gives the evidence that each gives alone") {
    Dice dice;
    constexpr int count = 53;
    std::array<std::array<Rgb, count>, 2> pixels{};
    for (int x = 0; x < count; ++x) {
        const Vector3f plate = (dice.point(127).array() + 128).cast<float>();
        pixels[0][x] = to_rgb(plate * static_cast<float>(dice.between(0.7, 1.05)) + dice.point(4).cast<float>());
        pixels[1][x] = to_rgb(plate);
    }
    std::array<detail::ChannelRow, 2> rows;
    for (int i = 0; i < 2; ++i) rows[i].take(pixels[i].data(), count);
    std::array<float, detail::whole_batches(count)> fast{};
    for (int x = 0; x < count; x += detail::float_lanes) {
        detail::evidence_of(detail::change_of(rows[0].at(x), rows[1].at(x)), detail::Floats(2), detail::Floats(1), {})
            .store_unaligned(&fast[x]);
    }
    for (int x = 0; x < count; ++x) {
        const float plain = detail::evidence_of(detail::change_of(pixels[0][x], pixels[1][x]), 2.F, 1.F, {});
        CHECK(fast[x] == Approx(plain).epsilon(1e-3));
    }
    CHECK(std::count_if(fast.begin(), fast.begin() + count, [](float vote) { return vote < 1; }) > 10);
}

TEST_CASE("a ring of rows blurs as the whole image does") {
    Dice dice;
    for (const int radius : {2, 5}) {
        Image<float> image(1 + dice.below(90), 40);
        for (float& value : image.pixels()) value = static_cast<float>(dice.between(0, 255));
        const Image<float> whole = box_blur(image, radius);
        detail::RowRing ring;
        ring.reset(image.width(), image.height());
        std::vector<float> row(image.width());
        for (int next = 0; next < image.height() + radius; ++next) {
            if (next < image.height()) std::copy_n(image.row(next), image.width(), ring.row(next));
            if (next < radius) continue;
            ring.box_blur(next - radius, radius, row.data());
            CHECK(std::equal(row.begin(), row.end(), whole.row(next - radius)));
        }
    }
}
