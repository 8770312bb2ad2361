// Binary PBM, PGM and PPM pictures of any depth. stb reads no PBM, ignores the stated white, and has the bytes of
// 16-bit samples the wrong way round.
#pragma once

#include <perfcap/io/format/image_header.hpp>

namespace perfcap::io::detail {

[[nodiscard]] inline bool is_pnm(std::string_view bytes) {
    return bytes.size() > 2 && bytes[0] == 'P' && is_digit(bytes[1]);
}

/// It borrows the bytes.
class Pnm {
public:
    Pnm(std::string_view bytes, const Path& path) : rest_(bytes.substr(2)), kind_(bytes[1]) {
        if (kind_ < '4' || kind_ > '6')
            throw Error(path.string(), ": only binary PBM, PGM and PPM are read; save it as one of those, or as PNG");
        width_ = next_number();
        height_ = next_number();
        white_ = kind_ == '4' ? 1 : next_number();
        check_picture_size(path, width_, height_);
        const std::size_t samples = static_cast<std::size_t>(width_) * (kind_ == '6' ? 3 : 1);
        row_ = kind_ == '4' ? (samples + 7) / 8 : samples * (white_ > 255 ? 2 : 1);
        // One space ends the header, but programs that write it as text on Windows leave two.
        if (rest_.starts_with("\r\n") && rest_.size() == 2 + row_ * height_) rest_.remove_prefix(1);
        if (white_ < 1 || white_ > 65535 || rest_.size() <= row_ * height_)
            throw Error(path.string(), ": damaged: it claims more data than it holds; copy it again");
        rest_.remove_prefix(1);
    }

    [[nodiscard]] int width() const { return width_; }
    [[nodiscard]] int height() const { return height_; }
    [[nodiscard]] int white() const { return white_; }

    /// From 0 for black to `white`.
    [[nodiscard]] int sample(int x, int y, int channel) const {
        const char* row = &rest_[y * row_];
        if (kind_ == '4') return 1 - ((from_bytes<std::uint8_t>(row + x / 8) >> (7 - x % 8)) & 1);
        const std::ptrdiff_t index = kind_ == '6' ? 3 * x + channel : x;
        return std::min<int>(white_, white_ > 255 ? from_bytes<std::uint16_t>(row + 2 * index, std::endian::big)
                                                  : from_bytes<std::uint8_t>(row + index));
    }

    [[nodiscard]] Image<Rgb> picture() const {
        std::vector<std::uint8_t> levels(white_ + 1);
        for (int i = 0; i <= white_; ++i) levels[i] = static_cast<std::uint8_t>((255 * i + white_ / 2) / white_);
        Image<Rgb> image(width_, height_);
        for (int y = 0; y < height_; ++y) {
            for (int x = 0; x < width_; ++x)
                image(x, y) = {levels[sample(x, y, 0)], levels[sample(x, y, 1)], levels[sample(x, y, 2)]};
        }
        return image;
    }

private:
    /// 0 if there is none.
    [[nodiscard]] int next_number() {
        while (!rest_.empty() && std::string_view(" \t\r\n#").find(rest_[0]) != std::string_view::npos)
            rest_.remove_prefix(rest_[0] == '#' ? std::min(rest_.find_first_of("\r\n"), rest_.size()) : 1);
        int number = 0;
        for (; !rest_.empty() && is_digit(rest_[0]); rest_.remove_prefix(1))
            number = std::min(10 * number + (rest_[0] - '0'), 100'000'000);
        return number;
    }

    std::string_view rest_;
    char kind_;
    int width_ = 0;
    int height_ = 0;
    int white_ = 1;
    std::size_t row_ = 0;
};

}  // namespace perfcap::io::detail
