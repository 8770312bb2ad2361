// The take file as it is written: its keys, checked for name and type. `Take` finds what they point to.
#pragma once

#include <map>
#include <perfcap/core/geometry.hpp>
#include <perfcap/io/file/paths.hpp>
#include <perfcap/io/file/toml_file.hpp>
#include <span>

namespace perfcap::io {

/// For a staggered rig, in seconds.
struct Timing {
    double exposure = 0;
    /// When each camera's first exposure opens.
    std::map<std::string, double> offsets;
};

/// Paths and patterns are relative to the file's folder, and empty where a key is left out.
struct TakeFile {
    Path path;
    std::vector<Path> calibration;
    Path frames;
    std::vector<std::string> cameras;
    /// A name, or a number of metres. Empty if the take does not say.
    std::string units;
    double metres_per_unit = 1;
    std::optional<Vector3d> up;
    std::optional<double> fps;
    Path background;
    Path masks;
    Path template_mesh;
    Path coarse;
    Path start;
    std::optional<Timing> timing;
    /// For the cameras that are early or late: frame n of the take is frame n plus this of their footage.
    std::map<std::string, int> frame_offsets;
    Path keypoints = {};
    /// Empty if the take does not say.
    std::string keypoint_layout = {};

    [[nodiscard]] Path folder() const { return path.parent_path(); }
};

namespace detail {

inline constexpr std::array length_units{std::pair("m", 1.0), std::pair("mm", 0.001), std::pair("cm", 0.01)};

/// One table of the take file.
class TakeTable {
public:
    TakeTable(const Path& path, const toml::table& table) : path_(&path), table_(&table) {}

    template <Printable... Parts>
    [[noreturn]] void fail(std::string_view key, const Parts&... parts) const {
        const toml::node* node = find(key);
        throw Error(path_->string(), node != nullptr ? concat(", line ", node->source().begin.line) : "", ": ",
                    parts...);
    }

    void allow_only(std::initializer_list<std::string_view> known) const {
        for (const auto& entry : *table_) {
            const std::string_view key = entry.first.str();
            if (std::ranges::count(known, lower_case(key)) > 0) continue;
            const std::optional<std::string_view> likely = meant_by(key, known);
            fail(key, "unknown key '", key, "'; ",
                 likely ? concat("did you mean '", *likely, "'?") : "the keys are " + listed(known));
        }
    }

    /// Null if the key is left out.
    [[nodiscard]] const toml::node* find(std::string_view key) const {
        return value_of(*path_, *table_, lower_case(key));
    }

    [[nodiscard]] std::vector<std::string> strings(std::string_view key) const {
        std::vector<std::string> texts;
        if (find(key) == nullptr) return texts;
        toml::array values;
        values.push_back(*find(key));
        if (values.flatten().size() > limits::cameras)
            fail(key, "'", key, "' has more than ", limits::cameras, " entries; shorten it");
        for (const toml::node& node : values) {
            if (node.is_integer()) {
                texts.push_back(std::to_string(node.value_or(std::int64_t{0})));
            } else {
                texts.emplace_back(trimmed(node.value_or(std::string_view())));
            }
            if (texts.back().empty()) fail(key, "'", key, "' needs text in quotes");
        }
        return texts;
    }

    [[nodiscard]] std::string string(std::string_view key) const {
        const std::vector<std::string> texts = strings(key);
        if (texts.size() > 1) fail(key, "'", key, "' takes one text, not a list");
        return texts.empty() ? "" : texts.front();
    }

    [[nodiscard]] std::optional<double> number(std::string_view key, double least) const {
        if (find(key) == nullptr) return std::nullopt;
        const std::optional<double> value = find(key)->value<double>();
        if (!value || !(*value >= least && *value <= 1e6))
            fail(key, "'", key, "' needs a number from ", least, " to a million, without quotes");
        return value;
    }

    [[nodiscard]] const toml::table* table(std::string_view key) const {
        const toml::node* node = find(key);
        if (node != nullptr && !node->is_table()) fail(key, "'", key, "' must be a [table]");
        return node == nullptr ? nullptr : node->as_table();
    }

private:
    const Path* path_;
    const toml::table* table_;
};

[[nodiscard]] inline Timing read_timing(const Path& path, const toml::table& table) {
    const TakeTable keys(path, table);
    keys.allow_only({"exposure", "offsets"});
    const auto exposure = keys.number("exposure", 1e-7);
    const toml::table* offsets = keys.table("offsets");
    if (!exposure || offsets == nullptr) keys.fail("", "[timing] needs 'exposure' and [timing.offsets]");
    Timing timing{*exposure, {}};
    for (const auto& [camera, node] : *offsets) {
        timing.offsets[std::string(camera.str())] = TakeTable(path, *offsets).number(camera.str(), -3600).value_or(0);
    }
    return timing;
}

[[nodiscard]] inline std::map<std::string, int> read_frame_offsets(const Path& path, const toml::table& table) {
    std::map<std::string, int> offsets;
    for (const auto& [camera, node] : table) {
        const std::optional<int> frames = node.is_number() ? node.value<int>() : std::nullopt;
        if (!frames || std::abs(1.0 * *frames) > 1e8)
            TakeTable(path, table)
                .fail(camera.str(), "the frame offset of '", camera.str(), "' needs a whole number, without quotes");
        offsets[std::string(camera.str())] = *frames;
    }
    return offsets;
}

inline void read_units(const TakeTable& keys, TakeFile& take) {
    if (keys.find("units") == nullptr) return;
    if (keys.find("units")->is_number()) {
        take.metres_per_unit = keys.number("units", 1e-9).value_or(1);
        take.units = concat(take.metres_per_unit);
        return;
    }
    take.units = lower_case(keys.string("units"));
    const std::map<std::string, double> metres(length_units.begin(), length_units.end());
    if (!metres.contains(take.units))
        keys.fail("units", "unknown units '", take.units, "'; use m, cm, mm, or a number of metres");
    take.metres_per_unit = metres.at(take.units);
}

inline void read_up(const TakeTable& keys, TakeFile& take) {
    const std::string up = lower_case(keys.string("up"));
    if (up.empty()) return;
    const bool signed_axis = up.size() == 2 && (up[0] == '-' || up[0] == '+');
    if ((up.size() != 1 && !signed_axis) || up.back() < 'x' || up.back() > 'z')
        keys.fail("up", "unknown up axis '", up, "'; use x, y, z, -x, -y or -z");
    take.up = Vector3d::Unit(up.back() - 'x') * (up[0] == '-' ? -1 : 1);
}

}  // namespace detail

inline constexpr int take_format = 1;

/// `location` is the file, or a folder that holds take.toml.
[[nodiscard]] inline TakeFile read_take_file(const Path& location) {
    TakeFile take;
    take.path = location;
    if (std::filesystem::is_directory(location)) {
        const std::vector<Path> found = detail::resolve(location, "take.toml");
        take.path = found.empty() ? location / "take.toml" : found.front();
    }
    const toml::table document = detail::read_toml(take.path);
    const detail::TakeTable keys(take.path, document);
    if (keys.number("format", 1).value_or(take_format) != take_format) {
        keys.fail("format", "this perfcap reads take format ", take_format, " only; use a newer perfcap");
    }
    keys.allow_only({"format", "calibration", "frames", "cameras", "units", "up", "fps", "background", "masks",
                     "template", "coarse", "start", "timing", "frame_offsets", "keypoints", "keypoint_layout"});
    for (const std::string& file : keys.strings("calibration")) take.calibration.push_back(detail::portable_path(file));
    const auto path_of = [&](std::string_view key) { return detail::portable_path(keys.string(key)); };
    take.frames = path_of("frames");
    take.background = path_of("background");
    take.masks = path_of("masks");
    take.template_mesh = path_of("template");
    take.coarse = path_of("coarse");
    take.start = path_of("start");
    take.keypoints = path_of("keypoints");
    take.keypoint_layout = keys.string("keypoint_layout");
    if (take.calibration.empty())
        keys.fail("calibration", "the key 'calibration' is missing; name the calibration file");
    if (take.frames.empty())
        keys.fail("frames", "the key 'frames' is missing; give a pattern such as \"video/{camera}.mp4\"");
    take.cameras = keys.strings("cameras");
    take.fps = keys.number("fps", 0.001);
    detail::read_units(keys, take);
    detail::read_up(keys, take);
    if (const toml::table* timing = keys.table("timing")) take.timing = detail::read_timing(take.path, *timing);
    if (const toml::table* offsets = keys.table("frame_offsets"))
        take.frame_offsets = detail::read_frame_offsets(take.path, *offsets);
    return take;
}

}  // namespace perfcap::io
