// The engine compiles its own stb, and has it flip pictures for OpenGL. perfcap's io works in the same source file.
#define STB_IMAGE_IMPLEMENTATION
#define STB_IMAGE_WRITE_IMPLEMENTATION
#include <stb/stb_image.h>
#include <stb/stb_image_write.h>

#include <perfcap/image/channels.hpp>
#include <perfcap/io/format/image_file.hpp>

#include "engine.hpp"

bool host::survives_as_png(FrameBuffer buffer) {
    stbi_set_flip_vertically_on_load(1);
    perfcap::Image<perfcap::Rgb> shown;
    perfcap::as_rgb<Texel>({buffer.texels.data(), buffer.width, buffer.height, buffer.pitch}, shown);
    std::string png;
    const auto append = [](void* text, void* data, int size) {
        static_cast<std::string*>(text)->append(static_cast<char*>(data), size);
    };
    stbi_write_png_to_func(append, &png, shown.width(), shown.height(), 3, shown.row(0), 0);
    return std::ranges::equal(perfcap::io::decode_image(png, "the screenshot").pixels(), shown.pixels());
}
