// The built-in BlazePose against MediaPipe's own output, which a take has in its folder `keypoints`.
#pragma once

#include <perfcap/blazepose/blazepose.hpp>
#include <perfcap/io/take/keypoint_files.hpp>

#include "process.hpp"

namespace bench {

/// MediaPipe crops a picture by the circles that the network gave for those before, through a one-euro filter
/// (Casiez et al.).
class SteadyCircle {
public:
    SteadyCircle(const perfcap::PersonCircle& first, double fps)
        : rate_(static_cast<float>(fps)), raw_(values_of(first)), steady_(raw_) {}

    [[nodiscard]] perfcap::PersonCircle circle() const { return {steady_.head<2>(), steady_.tail<2>()}; }

    void add(const perfcap::PersonCircle& next) {
        constexpr float least_cutoff = 0.01F;
        constexpr float cutoff_per_speed = 10;
        const Eigen::Array4f speed = (values_of(next) - raw_) * rate_ / (2 * next.radius());
        raw_ = values_of(next);
        speed_ += share(Eigen::Array4f::Ones()) * (speed - speed_);
        steady_ += share(least_cutoff + cutoff_per_speed * speed_.abs()) * (raw_ - steady_);
    }

private:
    [[nodiscard]] static Eigen::Array4f values_of(const perfcap::PersonCircle& circle) {
        return {circle.hips.x(), circle.hips.y(), circle.top.x(), circle.top.y()};
    }

    [[nodiscard]] Eigen::Array4f share(const Eigen::Array4f& cutoff) const {
        return cutoff / (cutoff + rate_ / static_cast<float>(2 * perfcap::pi));
    }

    float rate_;
    Eigen::Array4f raw_;
    Eigen::Array4f steady_;
    Eigen::Array4f speed_ = Eigen::Array4f::Zero();
};

/// Adds the distance of each keypoint in one camera's footage from the recorded one.
inline void compare_keypoints(perfcap::io::Footage footage, double fps, const Path& recording,
                              std::vector<double>& distances) {
    using namespace perfcap;
    namespace net = blazepose::detail;
    const Path folder = Path(PERFCAP_COMMAND).replace_filename("networks");
    const auto finder = net::load(folder, blazepose::finder_file, net::finder_sizes);
    const auto landmarks = net::load(folder, blazepose::landmark_file("full"), net::landmark_sizes);
    Image<Rgb> picture;
    std::optional<SteadyCircle> steady;
    for (const auto& [frame, recorded] : io::detail::read_deeplabcut_csv(recording, "")) {
        footage.read(frame, picture);
        const auto find = [&](net::Inference& network) {
            const auto side = static_cast<float>(std::max(picture.width(), picture.height()));
            return net::merge_faces(net::find_faces(network, picture.view(), net::tiles_over(picture.view(), side)[0]));
        };
        const std::vector<PersonCircle> circles = steady ? std::vector{steady->circle()} : finder->with_inference(find);
        if (circles.empty()) continue;
        const std::optional<Detection> found = landmarks->with_inference(
            [&](net::Inference& network) { return net::find_landmarks(network, picture.view(), circles[0]); });
        if (!found || !found->circle) {
            steady.reset();
            continue;
        }
        if (!steady) steady.emplace(*found->circle, fps);
        steady->add(*found->circle);
        for (int k = 0; k < landmark::count && !recorded.empty(); ++k)
            distances.push_back((found->keypoints[k].pixel - recorded[0][k].pixel).norm());
    }
}

inline double detector_row(benchmark::State& state, const Path& location) {
    const perfcap::io::Take take = perfcap::io::open_take(location);
    std::vector<double> distances;
    const double seconds = seconds_for([&] {
        for (const perfcap::io::CameraFiles& files : take.files) {
            const Path name = files.frames[0].filename().replace_extension("csv");
            compare_keypoints(perfcap::io::Footage(files.frames), take.fps, location / "keypoints" / name, distances);
        }
    });
    if (distances.empty()) throw perfcap::Error(location.string(), ": the network finds nobody");
    state.counters["median_px"] = perfcap::median(distances);
    return seconds;
}

inline void add_detector(const Path& data) {
    for (const char* take : {"rendered/lounge", "rendered/cartwheel", "real/beam"})
        add_row(perfcap::concat("detector/", take),
                [=](benchmark::State& state) { return detector_row(state, data / take); });
}

}  // namespace bench
