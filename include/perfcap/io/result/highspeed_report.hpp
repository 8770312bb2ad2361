// report.json for a high-speed capture.
#pragma once

#include <perfcap/highspeed/result.hpp>
#include <perfcap/io/result/report.hpp>

namespace perfcap::io {

struct HighSpeedReport : Report<SubframeQuality> {
    /// Whether the body is the take's template rather than the generic one.
    bool rigged = false;
    int patches = 0;
};

inline void write_report(const Path& path, const HighSpeedReport& report) {
    using detail::Json;
    const Json own{{"body", {{"source", report.rigged ? "template" : "generic"}, {"patches", report.patches}}},
                   {"summary",
                    {{"overlap", detail::rounded(report.mean(&SubframeQuality::overlap))},
                     {"doubtful_frames", report.count(&SubframeQuality::doubtful)}}}};
    detail::write_report(path, "highspeed", report, own, [](const SubframeQuality& frame) {
        return Json{{"overlap", detail::rounded(frame.overlap)}, {"doubtful", frame.doubtful}};
    });
}

}  // namespace perfcap::io
