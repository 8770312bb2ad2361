// report.json for a refinement, with the flow error of Robertini et al., figure 6.
#pragma once

#include <perfcap/io/result/report.hpp>
#include <perfcap/refine/result.hpp>

namespace perfcap::io {

struct RefineReport : Report<RefineQuality> {
    Path coarse;
    int blobs = 0;
};

inline void write_report(const Path& path, const RefineReport& report) {
    using detail::Json;
    using detail::rounded;
    const Json own{{"settings", {{"coarse", std::filesystem::absolute(report.coarse).lexically_normal().string()}}},
                   {"blobs", report.blobs},
                   {"summary",
                    {{"flow_error_before", rounded(report.mean(&RefineQuality::flow_error_before))},
                     {"flow_error_after", rounded(report.mean(&RefineQuality::flow_error_after))},
                     {"displacement", rounded(report.mean(&RefineQuality::displacement))}}}};
    detail::write_report(path, "refine", report, own, [](const RefineQuality& frame) {
        return Json{{"flow_error_before", rounded(frame.flow_error_before)},
                    {"flow_error_after", rounded(frame.flow_error_after)},
                    {"displacement", rounded(frame.displacement)},
                    {"used_silhouettes", frame.used_silhouettes},
                    {"iterations", frame.iterations}};
    });
}

}  // namespace perfcap::io
