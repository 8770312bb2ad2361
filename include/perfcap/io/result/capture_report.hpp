// report.json for a capture: a pose run's keys, and those of the later stages.
#pragma once

#include <perfcap/capture/pipeline.hpp>
#include <perfcap/io/result/pose_report.hpp>

namespace perfcap::io {

struct CaptureReport : Report<CaptureQuality> {
    bool correct = true;
    /// "generic", "template" for a rigged one, or "scan".
    std::string source;
    /// The template's, in metres.
    double height = 0;
    int vertices = 0;
    /// Whether the take's silhouettes were poor, so that the capture made its own.
    bool colour_models = false;
    /// Those that ran, in order.
    std::vector<std::string> stages;
};

inline void write_report(const Path& path, const CaptureReport& report) {
    using detail::Json;
    using detail::rounded;
    Json own{{"settings", {{"correction", report.correct}, {"stages", report.stages}}},
             {"body", {{"source", report.source}, {"height", rounded(report.height)}, {"vertices", report.vertices}}},
             {"silhouettes", report.colour_models ? "colour models" : "take"},
             {"summary", detail::pose_summary(report)}};
    own["summary"]["surface_overlap"] = rounded(report.mean(&CaptureQuality::surface_overlap));
    detail::write_report(path, "capture", report, own, [](const CaptureQuality& frame) {
        Json keys = detail::pose_keys(frame);
        keys.update({{"surface_overlap", rounded(frame.surface_overlap)},
                     {"surface_move", rounded(frame.surface_move)},
                     {"detail_move", rounded(frame.detail_move)},
                     {"contacts", frame.contacts}});
        return keys;
    });
}

}  // namespace perfcap::io
