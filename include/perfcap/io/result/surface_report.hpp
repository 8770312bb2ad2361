// report.json for a surface run, with the measures of de Aguiar et al., table 1.
#pragma once

#include <perfcap/io/result/report.hpp>
#include <perfcap/surface/result.hpp>

namespace perfcap::io {

struct SurfaceReport : Report<SurfaceQuality> {
    /// Whether the mesh is the take's template rather than one built from the images.
    bool scanned = false;
    int vertices = 0;

    /// The mean size of the change, as a share.
    [[nodiscard]] double volume_change() const {
        return mean([](const SurfaceQuality& frame) { return std::abs(frame.volume_change); }).value_or(0);
    }
};

inline void write_report(const Path& path, const SurfaceReport& report) {
    using detail::Json;
    using detail::rounded;
    const Json own{{"mesh", {{"source", report.scanned ? "template" : "hull"}, {"vertices", report.vertices}}},
                   {"summary",
                    {{"overlap", rounded(report.mean(&SurfaceQuality::overlap))},
                     {"volume_change", rounded(report.volume_change())},
                     {"triangle_distortion", rounded(report.mean(&SurfaceQuality::triangle_distortion))},
                     {"features", rounded(report.mean(&SurfaceQuality::features))},
                     {"confidence", rounded(report.mean(&SurfaceQuality::confidence))},
                     {"doubtful_frames", report.count(&SurfaceQuality::doubtful)},
                     {"lost_frames", report.count(&SurfaceQuality::lost)}}}};
    detail::write_report(path, "surface", report, own, [](const SurfaceQuality& frame) {
        return Json{{"overlap", rounded(frame.overlap)},
                    {"volume_change", rounded(frame.volume_change)},
                    {"triangle_distortion", rounded(frame.triangle_distortion)},
                    {"features", frame.features},
                    {"confidence", rounded(frame.confidence)},
                    {"doubtful", frame.doubtful},
                    {"lost", frame.lost}};
    });
}

}  // namespace perfcap::io
