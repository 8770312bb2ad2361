// report.json for a pose run.
#pragma once

#include <perfcap/body/human.hpp>
#include <perfcap/io/result/doubt_report.hpp>

namespace perfcap::io {

struct PoseReport : Report<PoseQuality> {
    bool correct = true;
    /// Whether the body is the take's template rather than the generic one.
    bool rigged = false;
    /// The fitted body's, in metres.
    double height = 0;
};

namespace detail {

[[nodiscard]] inline Json pose_keys(const PoseQuality& frame) {
    const auto names = [](const std::vector<int>& joints) {
        Json list = Json::array();
        for (const int joint : joints) list.push_back(Human::joints[joint].name);
        return list;
    };
    return {{"overlap", rounded(frame.overlap)},
            {"unexplained", rounded(frame.unexplained)},
            {"psnr_db", rounded(frame.psnr_db)},
            {"doubtful", frame.doubtful},
            {"lost", frame.lost},
            {"cause", frame.cause == Doubt::none ? Json() : Json(text_of(frame.cause).key)},
            {"keypoint_error", rounded(frame.keypoint_error)},
            {"doubted_limbs", names(frame.doubted_limbs)},
            {"recovered_limbs", names(frame.recovered_limbs)}};
}

template <std::derived_from<PoseQuality> Quality>
[[nodiscard]] Json pose_summary(const Report<Quality>& report) {
    return {{"overlap", rounded(report.mean(&PoseQuality::overlap))},
            {"psnr_db", rounded(report.mean(&PoseQuality::psnr_db))},
            {"keypoint_error", rounded(report.mean(&PoseQuality::keypoint_error))},
            {"warning", doubt_warning(report).value_or("")},
            {"doubtful_frames", report.count(&PoseQuality::doubtful)},
            {"lost_frames", report.count(&PoseQuality::lost)}};
}

}  // namespace detail

inline void write_report(const Path& path, const PoseReport& report) {
    const detail::Json own{
        {"settings", {{"correction", report.correct}}},
        {"body", {{"source", report.rigged ? "template" : "generic"}, {"height", detail::rounded(report.height)}}},
        {"summary", detail::pose_summary(report)}};
    detail::write_report(path, "pose", report, own, detail::pose_keys);
}

}  // namespace perfcap::io
