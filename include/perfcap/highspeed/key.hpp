// A soft matte from a known background B and a rough foreground colour F. In I = alpha F + (1 - alpha) B, the part of
// B that is orthogonal to F can only have come from the background, however brightly the foreground is lit.
#pragma once

#include <perfcap/core/geometry.hpp>

namespace perfcap {

struct Key {
    float alpha = 0;
    /// Its standard deviation. It is large where the two colours are alike.
    float deviation = 1;
};

/// All colours are in linear light. `noise` is the image's, as a share of the background's brightness.
[[nodiscard]] inline Key key_of(const Vector3f& seen, const Vector3f& background, const Vector3f& foreground,
                                float noise) {
    // A dark foreground has no hue to speak of, so it leans to grey.
    const Vector3f along = (foreground.array() + 0.01F).matrix().normalized();
    const Vector3f apart = background - background.dot(along) * along;
    const float size = apart.squaredNorm() + 1e-9F;
    return {1 - apart.dot(seen) / size, noise * (background.norm() + foreground.norm()) / std::sqrt(size)};
}

}  // namespace perfcap
