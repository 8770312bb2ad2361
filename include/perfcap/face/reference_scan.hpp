// The reference frame's point cloud, and the subject's pixels in it.
#pragma once

#include <perfcap/face/options.hpp>

namespace perfcap::detail {

struct ReferenceScan {
    PointCloud cloud;
    Mask subject;
};

/// The pixels of the left view whose matches the right camera has too.
template <CameraModel Model, Executor Exec>
[[nodiscard]] Mask seen_by_both(const Rectification<Model>& rectification, const PointCloud& cloud,
                                const Exec& executor) {
    Mask seen(rectification.geometry().width, rectification.geometry().height);
    for_each_row(executor, seen.height(), [&](int y) {
        for (int x = 0; x < seen.width(); ++x) {
            const int match = x - static_cast<int>(cloud.match.map.values(x, y));
            const bool on_right = seen.contains(match, y) && rectification.shows(1, match, y);
            seen(x, y) = rectification.shows(0, x, y) && on_right ? 255 : 0;
        }
    });
    return seen;
}

/// A search of the whole room loses thin parts to what lies behind them. So skin that it has missed is matched
/// again, on black and within the subject's own depths, where its outline decides.
/// `grey` and `texture` are the rectified `reference`.
template <CameraModel Model, Executor Exec>
[[nodiscard]] ReferenceScan scan_reference(const Rectification<Model>& rectification, Frame reference,
                                           const StereoImages& grey, const Image<Rgb>& texture,
                                           const FaceOptions& options, const Exec& executor) {
    PointCloud cloud{rectification.geometry(), match_stereo(grey[0], grey[1], options.stereo, executor)};
    Mask subject =
        subject_mask(cloud, seen_by_both(rectification, cloud, executor), texture, options.subject, executor);
    StereoOptions narrow = options.stereo;
    narrow.correlate = false;
    narrow.range = depths_around(cloud, subject, options.subject.gap);
    if (!narrow.range) return {std::move(cloud), std::move(subject)};
    std::array<Image<Rgb>, 2> skins;
    executor.for_each(2, [&](int c) { skins[c] = skin_on_black(reference[c].colour); });
    const StereoImages images =
        rectification.grey(std::array{View{skins[0].view(), {}}, View{skins[1].view(), {}}}, executor);
    add_missed_skin(cloud.match, match_stereo(images[0], images[1], narrow, executor), subject, texture, executor);
    subject = subject_mask(cloud, seen_by_both(rectification, cloud, executor), texture, options.subject, executor);
    return {std::move(cloud), std::move(subject)};
}

}  // namespace perfcap::detail
