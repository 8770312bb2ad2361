// report.json for a pose run.
#pragma once

#include <nlohmann/json.hpp>
#include <perfcap/body/human.hpp>
#include <perfcap/io/run_settings.hpp>
#include <perfcap/pose/quality.hpp>

namespace perfcap::io {

inline constexpr int result_format = 1;

struct PoseReport {
    Path take;
    std::vector<std::string> cameras;
    FrameRange range;
    double fps = 0;
    Vector3d up = Vector3d::UnitZ();
    std::string solver;
    bool paper = false;
    bool correct = true;
    /// Whether the body is the take's template rather than the generic one.
    bool rigged = false;
    /// The fitted body's, in metres.
    double height = 0;
    /// One for each frame of the range.
    std::vector<PoseQuality> frames;
    std::vector<std::string> warnings;
    std::map<std::string, double> seconds;

    [[nodiscard]] int count(bool PoseQuality::* flag) const {
        return static_cast<int>(std::ranges::count(frames, true, flag));
    }

    /// The mean over the frames that have the figure; empty if none has.
    template <std::invocable<const PoseQuality&> Figure>
    [[nodiscard]] std::optional<double> mean(const Figure& figure) const {
        Vector2d sum = Vector2d::Zero();
        for (const PoseQuality& frame : frames) {
            if (const std::optional<double> value = std::invoke(figure, frame)) sum += Vector2d(*value, 1);
        }
        return sum.y() > 0 ? std::optional(sum.x() / sum.y()) : std::nullopt;
    }
};

inline void write_report(const Path& path, const PoseReport& report) {
    using Json = nlohmann::ordered_json;
    const auto rounded = [](std::optional<double> value) {
        return value ? Json(std::round(*value * 1e4) / 1e4) : Json();
    };
    const auto names = [](const std::vector<int>& joints) {
        Json list = Json::array();
        for (const int joint : joints) list.push_back(Human::joints[joint].name);
        return list;
    };
    Json json{{"format", result_format},
              {"method", "pose"},
              {"take", std::filesystem::absolute(report.take).lexically_normal().string()},
              {"settings",
               {{"paper", report.paper},
                {"correction", report.correct},
                {"solver", report.solver},
                {"cameras", report.cameras},
                {"frames", {report.range.first, report.range.end}}}},
              {"rate", report.fps},
              {"up", {report.up.x(), report.up.y(), report.up.z()}},
              {"body", {{"source", report.rigged ? "template" : "generic"}, {"height", rounded(report.height)}}},
              {"summary",
               {{"overlap", rounded(report.mean(&PoseQuality::overlap))},
                {"psnr_db", rounded(report.mean(&PoseQuality::psnr_db))},
                {"doubtful_frames", report.count(&PoseQuality::doubtful)},
                {"lost_frames", report.count(&PoseQuality::lost)}}},
              {"warnings", report.warnings}};
    for (const auto& [stage, seconds] : report.seconds) json["seconds"][stage] = rounded(seconds);
    for (int i = 0; i < count_of(report.frames); ++i) {
        const PoseQuality& frame = report.frames[i];
        json["frames"].push_back({{"frame", report.range.first + i},
                                  {"overlap", rounded(frame.overlap)},
                                  {"unexplained", rounded(frame.unexplained)},
                                  {"psnr_db", rounded(frame.psnr_db)},
                                  {"doubtful", frame.doubtful},
                                  {"lost", frame.lost},
                                  {"doubted_limbs", names(frame.doubted_limbs)},
                                  {"recovered_limbs", names(frame.recovered_limbs)}});
    }
    write_file(path, json.dump(1, ' ', false, Json::error_handler_t::replace) + '\n');
}

}  // namespace perfcap::io
