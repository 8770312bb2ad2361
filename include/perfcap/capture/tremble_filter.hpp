// An adaptive Savitzky-Golay filter against jitter. Around each moment, a path is compared with a parabola and with a
// constant. It takes whichever explains it to within the noise, so fast motion is left as it was tracked.
#pragma once

#include <perfcap/core/geometry.hpp>

namespace perfcap::detail {

/// For `count` samples at even times, of which number `centre` is to be steadied.
class TrembleFilter {
public:
    TrembleFilter(int count, int centre, int radius) : centre_(centre) {
        Matrix3d moments = 1e-6 * Matrix3d::Identity();
        for (int i = 0; i < count; ++i) {
            const double time = 1.0 * (i - centre) / radius;
            const Vector3d powers(1, time, time * time);
            weights_.push_back(static_cast<float>(std::exp(-1.5 * time * time)));
            powers_.emplace_back(powers.cast<float>());
            moments += weights_.back() * powers * powers.transpose();
        }
        for (float& weight : weights_) weight /= static_cast<float>(moments(0, 0));
        inverse_ = (moments / moments(0, 0)).inverse().cast<float>();
    }

    /// The change for the centre. `sample(i)` gives each value.
    template <std::invocable<int> Sample>
    [[nodiscard]] Vector3f change(const Sample& sample, float noise) const {
        const Vector3f own = sample(centre_);
        std::array<Vector3f, 3> sums{Vector3f::Zero(), Vector3f::Zero(), Vector3f::Zero()};
        float squares = 0;
        for (int i = 0; i < count_of(weights_); ++i) {
            const Vector3f value = sample(i) - own;
            for (int k = 0; k < 3; ++k) sums[k] += weights_[i] * powers_[i][k] * value;
            squares += weights_[i] * value.squaredNorm();
        }
        const auto coefficient = [&](int k) -> Vector3f {
            return inverse_(k, 0) * sums[0] + inverse_(k, 1) * sums[1] + inverse_(k, 2) * sums[2];
        };
        const auto belief = [&](float misfit) { return 1 / (1 + misfit * misfit / (noise * noise * noise * noise)); };
        const Vector3f curved =
            belief(squares - coefficient(0).dot(sums[0]) - coefficient(1).dot(sums[1]) - coefficient(2).dot(sums[2])) *
            coefficient(0);
        return curved + belief(squares - sums[0].squaredNorm()) * (sums[0] - curved);
    }

private:
    int centre_;
    std::vector<float> weights_;
    std::vector<Vector3f> powers_;
    Eigen::Matrix3f inverse_;
};

}  // namespace perfcap::detail
