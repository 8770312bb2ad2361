// Person detectors: 2D human pose estimation in one camera's image. A host's own is one function:
//
//     struct MyDetector {
//         std::vector<Detection> detect(int camera, const View&, const std::optional<PersonCircle>& expected) const;
//     };
//     PoseTracker<BrownConrady<>, Human, Gaussian, LevenbergMarquardt, Serial, MyDetector> tracker(rig);
#pragma once

#include <functional>
#include <map>
#include <memory>
#include <perfcap/image/colour.hpp>
#include <perfcap/keypoints/landmark.hpp>
#include <vector>

namespace perfcap {

/// A circle about the hips that holds the whole person, in pixels.
struct PersonCircle {
    Vector2f hips = Vector2f::Zero();
    /// The point of the circle that the trunk points to.
    Vector2f top = Vector2f::Zero();

    [[nodiscard]] float radius() const { return (top - hips).norm(); }
};

/// The log odds that the person covers each cell of a grid, which lies anyhow in the image.
struct SoftMask {
    Image<float> odds;
    Eigen::Affine2f from_pixel = Eigen::Affine2f::Identity();

    [[nodiscard]] bool empty() const { return odds.empty(); }

    [[nodiscard]] bool covers(const Vector2f& pixel) const {
        const Vector2f cell = from_pixel * pixel;
        const bool inside = cell.minCoeff() > -0.5F && cell.x() < static_cast<float>(odds.width()) &&
                            cell.y() < static_cast<float>(odds.height());
        return inside && sample(odds.view(), cell) > 0;
    }
};

struct Detection {
    Keypoints keypoints;
    /// These two may be empty. The circle is where the detector itself would look next.
    SoftMask mask = {};
    std::optional<PersonCircle> circle = {};
};

/// `detect` returns the people in a view. If one is `expected`, it need not look elsewhere. Cameras call it in
/// parallel.
template <class D>
concept Detector =
    std::copyable<D> && requires(const D detector, View view, const std::optional<PersonCircle>& expected) {
        { detector.detect(0, view, expected) } -> std::same_as<std::vector<Detection>>;
    };

/// Sees nobody. A tracker with it goes by the silhouettes that it is given.
struct NoDetector {
    [[nodiscard]] static std::vector<Detection> detect(int /*camera*/, const View& /*view*/,
                                                       const std::optional<PersonCircle>& /*expected*/) {
        return {};
    }

    explicit operator bool() const { return false; }
};

/// False for a detector that says that it is none.
template <Detector D>
[[nodiscard]] bool is_present(const D& detector) {
    if constexpr (std::is_constructible_v<bool, D>) return static_cast<bool>(detector);
    return true;
}

/// Keypoints that were found elsewhere: by the user's own tool, or by a host engine. Copies share them, so a host may
/// keep one, and `record` the people of each frame as picture 0 before it tracks that frame.
class RecordedKeypoints {
public:
    /// Replaces what the camera's picture had. See `View::picture`.
    void record(int camera, int picture, std::vector<Keypoints> people) {
        (*people_)[{camera, picture}] = std::move(people);
    }

    [[nodiscard]] std::vector<Detection> detect(int camera, const View& view,
                                                const std::optional<PersonCircle>& /*expected*/) const {
        std::vector<Detection> detections;
        if (const auto found = people_->find({camera, view.picture}); found != people_->end()) {
            for (const Keypoints& person : found->second) detections.push_back({person});
        }
        return detections;
    }

private:
    using People = std::map<std::pair<int, int>, std::vector<Keypoints>>;
    std::shared_ptr<People> people_ = std::make_shared<People>();
};

/// A detector that is chosen at run time, or none.
class AnyDetector {
public:
    AnyDetector() = default;

    /// Reports give the `name`, and a run that resumes compares it.
    template <Detector D>
    AnyDetector(std::string name, D detector)
        : name_(std::move(name)),
          detect_([detector = std::move(detector)](int camera, const View& view,
                                                   const std::optional<PersonCircle>& expected) {
              return detector.detect(camera, view, expected);
          }) {}

    [[nodiscard]] std::vector<Detection> detect(int camera, const View& view,
                                                const std::optional<PersonCircle>& expected) const {
        return detect_ ? detect_(camera, view, expected) : std::vector<Detection>();
    }

    [[nodiscard]] const std::string& name() const { return name_; }
    explicit operator bool() const { return static_cast<bool>(detect_); }

private:
    std::string name_ = "none";
    std::function<std::vector<Detection>(int, const View&, const std::optional<PersonCircle>&)> detect_;
};

}  // namespace perfcap
