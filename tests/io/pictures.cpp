#include "support/samples.hpp"
#include "support/scratch.hpp"

TEST_CASE("PBM, PGM and PPM of any depth") {
    const auto decoded = [](int sample) { return io::decode_image(samples::pictures()[sample].bytes, "a"); };
    CHECK((decoded(4)(0, 0).r == 255 && decoded(4)(1, 0).r == 0 && decoded(4)(8, 0).r == 255));
    CHECK((decoded(5)(0, 0).g == 255 && decoded(5)(1, 0).g == 128));
    CHECK(decoded(6)(0, 0) == Rgb{255, 85, 17});
}

TEST_CASE("each EXIF orientation puts the first row and column where the standard says") {
    const Scratch scratch;
    Image<Rgb> stored(32, 16);
    for (int i = 0; i < 64; ++i) stored(i % 8, i / 8) = {255, 255, 255};
    // The corner at which they meet, as right and bottom.
    const std::array<std::array<int, 2>, 8> corners{{{0, 0}, {1, 0}, {1, 1}, {0, 1}, {0, 0}, {1, 0}, {1, 1}, {0, 1}}};
    for (char code = 1; code <= 8; ++code) {
        const io::Path path = scratch.write("a.jpg", samples::oriented_jpeg(stored, code));
        const Image<Rgb> picture = io::read_image(path);
        const auto [right, bottom] = corners[code - 1];
        CHECK(picture.width() == (code > 4 ? 16 : 32));
        CHECK(picture(right * (picture.width() - 1), bottom * (picture.height() - 1)).g > 200);
        CHECK(io::read_image(path, io::Turn::as_stored)(0, 0).g > 200);
    }
}

/// Of one row. Its data is stored, not packed.
static std::string png_of(char depth, char colour_type, int width, const std::string& row) {
    using namespace std::string_literals;
    const std::string data = '\0' + row;
    const auto size = static_cast<char>(data.size());
    const std::string zlib = "\x78\x01\x01"s + size + '\0' + static_cast<char>(~size) + '\xFF' + data +
                             io::detail::big_endian(libdeflate_adler32(1, data.data(), data.size()));
    return "\x89PNG\r\n\x1A\n" +
           io::detail::png_chunk("IHDR",
                                 io::detail::big_endian(width) + "\0\0\0\1"s + depth + colour_type + "\0\0\0"s) +
           io::detail::png_chunk("IDAT", zlib) + io::detail::png_chunk("IEND", "");
}

TEST_CASE("a mask may be 0 and 1 or 0 and 255, in 8 or 16 bits, or a cut-out's alpha") {
    using namespace std::string_literals;
    const Scratch scratch;
    for (const std::string& bytes :
         {png_of(8, 0, 2, "\0\1"s), png_of(8, 0, 2, "\x20\xFF"), png_of(16, 0, 2, "\0\0\0\1"s),
          png_of(16, 0, 2, "\0\0\0\xFF"s), png_of(16, 0, 2, "\0\xFF\xFF\xFF"s), png_of(1, 0, 2, "\x40"),
          png_of(8, 4, 2, "\xFF\0\0\xFF"s), png_of(8, 6, 2, "\0\0\0\xFF\x80\0\0\xFF"s), "P5 2 1 65535\n\0\0\0\1"s,
          "P4 2 1\n\x80"s}) {
        const Mask mask = io::read_mask(scratch.write("a.png", bytes));
        CHECK((mask(0, 0) == 0 && mask(1, 0) == 255));
    }
    CHECK(io::decode_image(png_of(16, 4, 1, "\x80\x7F\0\0"s), "a.png")(0, 0) == Rgb{128, 128, 128});
}
