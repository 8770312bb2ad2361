// Still images, through stb. Only stb's declarations are included, so a host may compile its own copy.
#pragma once

#include <stb/stb_image.h>
#include <stb/stb_image_write.h>

#include <climits>
#include <memory>
#include <perfcap/image/image.hpp>
#include <perfcap/io/png_writer.hpp>

namespace perfcap::io {

[[nodiscard]] inline bool is_image_file(const Path& path) {
    constexpr std::array<std::string_view, 7> extensions{".png", ".jpg", ".jpeg", ".bmp", ".tga", ".pgm", ".ppm"};
    return std::ranges::count(extensions, detail::extension_of(path)) > 0;
}

/// Any of stb's formats, as 8-bit RGB. `path` is where the bytes came from.
[[nodiscard]] inline Image<Rgb> decode_image(std::string_view bytes, const Path& path) {
    int width = 0;
    int height = 0;
    int channels = 0;
    const std::unique_ptr<stbi_uc, void (*)(void*)> pixels(
        stbi_load_from_memory(reinterpret_cast<const stbi_uc*>(bytes.data()),
                              static_cast<int>(std::min<std::size_t>(bytes.size(), INT_MAX)), &width, &height,
                              &channels, 3),
        stbi_image_free);
    if (!pixels) throw Error(path.string(), ": damaged, or not a PNG, JPEG, BMP, TGA or PNM image; save it again");
    return Image<Rgb>({reinterpret_cast<const Rgb*>(pixels.get()), width, height, std::ptrdiff_t{3} * width});
}

[[nodiscard]] inline Image<Rgb> read_image(const Path& path) { return decode_image(read_bytes(path), path); }

/// `path` is where the bytes will go.
[[nodiscard]] inline std::string encode_jpeg(const Image<Rgb>& image, const Path& path, int quality = 75) {
    std::string bytes;
    const auto append = [](void* text, void* data, int size) {
        static_cast<std::string*>(text)->append(static_cast<char*>(data), size);
    };
    if (stbi_write_jpg_to_func(append, &bytes, image.width(), image.height(), 3, image.row(0), quality) == 0)
        throw std::runtime_error(path.string() + ": the picture could not be encoded");
    return bytes;
}

}  // namespace perfcap::io
