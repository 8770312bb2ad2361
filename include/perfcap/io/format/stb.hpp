// stb's declarations, and never its code, even in a source file in which a host compiles its own copy.
#pragma once

#ifndef STBI_INCLUDE_STB_IMAGE_H
#pragma push_macro("STB_IMAGE_IMPLEMENTATION")
#undef STB_IMAGE_IMPLEMENTATION
#include <stb/stb_image.h>
#pragma pop_macro("STB_IMAGE_IMPLEMENTATION")
#endif

#ifndef INCLUDE_STB_IMAGE_WRITE_H
#pragma push_macro("STB_IMAGE_WRITE_IMPLEMENTATION")
#undef STB_IMAGE_WRITE_IMPLEMENTATION
#include <stb/stb_image_write.h>
#pragma pop_macro("STB_IMAGE_WRITE_IMPLEMENTATION")
#endif
