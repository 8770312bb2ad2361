// Calibrations in OpenCV's FileStorage, as YAML or XML: EasyMocap's pair, one file for each camera, or a stereo pair.
// Authors name the nodes as they like, so they are recognised by the usual names, without case or punctuation.
#pragma once

#include <yaml-cpp/yaml.h>

#include <map>
#include <perfcap/io/format/camera_record.hpp>
#include <pugixml.hpp>
#include <span>

namespace perfcap::io::detail {

[[nodiscard]] inline pugi::xml_document parse_xml(const Path& path, std::string_view text) {
    pugi::xml_document document;
    const auto parsed =
        document.load_buffer(std::to_address(text.begin()), text.size(), pugi::parse_default, pugi::encoding_utf8);
    if (!parsed)
        throw Error(path.string(), ": not valid XML (", parsed.description(), "); export the calibration again");
    return document;
}

/// The top-level nodes of a file, each as its words.
class FileStorage {
public:
    explicit FileStorage(Path path) : path_(std::move(path)) {
        const std::string text = read_text(path_, limits::settings_bytes);
        if (trimmed(text).starts_with('<')) {
            read_xml(text);
        } else {
            read_yaml(text);
        }
    }

    [[nodiscard]] const Path& path() const { return path_; }

    /// The words of the first node that is called one of `names` with `suffix` after it; empty if there is none.
    [[nodiscard]] std::span<const std::string> find(std::span<const std::string_view> names,
                                                    std::string_view suffix) const {
        for (const std::string_view name : names) {
            if (const auto node = nodes_.find(concat(name, loose_name(suffix))); node != nodes_.end())
                return node->second;
        }
        return {};
    }

    /// A node that seems to hold the distortion of the camera with this `suffix`, whatever it is called.
    [[nodiscard]] std::optional<std::string> distortion_node(std::string_view suffix) const {
        for (const auto& [name, values] : nodes_) {
            if (name.starts_with("dis") && name.ends_with(loose_name(suffix)) && values.size() >= 4) return name;
        }
        return std::nullopt;
    }

    [[nodiscard]] Numbers numbers(std::span<const std::string_view> names, std::string_view suffix = {}) const {
        Numbers values;
        for (const std::string& word : find(names, suffix)) {
            const auto number = parse_decimal(word);
            if (!number) throw Error(path_.string(), ": '", word, "' is not a number; export the calibration again");
            values.push_back(*number);
        }
        return values;
    }

private:
    [[nodiscard]] std::vector<std::string>& add_node(std::string_view name) {
        const auto [node, fresh] = nodes_.try_emplace(loose_name(name));
        // "K" beside "k": the first is taken, and the second goes where nothing looks.
        return fresh ? node->second : nodes_[concat('#', nodes_.size())];
    }

    /// A matrix states its size, which shows decimal commas that were taken for separators.
    void check_count(std::string_view name, std::string_view rows, std::string_view columns, std::size_t count) const {
        const double claimed = parse_number(rows).value_or(0) * parse_number(columns).value_or(0);
        if (claimed > 0 && claimed < static_cast<double>(count))
            throw Error(path_.string(), ": '", name, "' is ", rows, " x ", columns, " but has ", count,
                        " numbers; if decimals have commas, write points");
    }

    /// YAML's aliases can repeat a list without end.
    void add_word(std::vector<std::string>& values, const std::string& word) {
        letters_ += 1 + word.size();
        if (letters_ > limits::settings_bytes / 4)
            throw Error(path_.string(), ": too many values for a calibration; keep only the cameras");
        values.push_back(word);
    }

    void read_xml(const std::string& text) {
        const pugi::xml_document document = parse_xml(path_, text);
        for (const pugi::xml_node node : document.document_element()) {
            std::vector<std::string>& values = add_node(node.name());
            const pugi::xml_node data = node.child("data").empty() ? node : node.child("data");
            for (const std::string_view word : words(data.text().get())) values.emplace_back(trimmed(word, "\""));
            for (const pugi::xml_node item : data.children("_"))
                values.emplace_back(trimmed(item.text().get(), "\" \t\n"));
        }
    }

    void read_yaml(std::string text) {
        // OpenCV's first line, "%YAML:1.0", is not YAML.
        if (const std::size_t directive = text.find("%YAML"); directive != std::string::npos) text[directive] = '#';
        check_nesting(path_, text);
        try {
            const YAML::Node document = YAML::Load(text);
            if (!document.IsMap()) return;
            for (const auto& entry : document) read_yaml_node(entry.first.Scalar(), entry.second);
        } catch (const YAML::Exception& error) {
            throw Error(path_.string(), ", line ", error.mark.line + 1, ": not valid YAML (", error.msg,
                        "); export the calibration again");
        }
    }

    void read_yaml_node(const std::string& name, const YAML::Node& node) {
        std::vector<std::string>& values = add_node(name);
        const YAML::Node data = node.IsMap() && node["data"] ? node["data"] : node;
        if (data.IsScalar()) add_word(values, data.Scalar());
        if (!data.IsSequence()) return;
        for (const YAML::Node& item : data) {
            if (!item.IsSequence()) add_word(values, item.Scalar());
            for (std::size_t i = 0; item.IsSequence() && i < item.size(); ++i) add_word(values, item[i].Scalar());
        }
        // Pictures' points have several channels, as in "2f".
        if (node.IsMap() && node["rows"] && node["cols"] && (!node["dt"] || node["dt"].Scalar().size() == 1))
            check_count(name, node["rows"].Scalar(), node["cols"].Scalar(), values.size());
    }

    Path path_;
    std::size_t letters_ = 0;
    std::map<std::string, std::vector<std::string>> nodes_;
};

inline constexpr auto matrix_nodes =
    std::to_array<std::string_view>({"k", "m", "cameramatrix", "intrinsicmatrix", "intrinsics", "intrinsic", "mtx"});
inline constexpr auto distortion_nodes = std::to_array<std::string_view>(
    {"dist", "d", "distcoeffs", "distcoeff", "distcoefs", "distcoef", "distortion", "distortions", "distortioncoefs",
     "distortioncoeffs", "distortioncoefficients", "distortionmatrix"});
inline constexpr auto rotation_nodes = std::to_array<std::string_view>(
    {"r", "rot", "rvec", "rvecs", "rotation", "rotationvector", "rotationvalues", "rotationmatrix"});
inline constexpr auto translation_nodes = std::to_array<std::string_view>(
    {"t", "tvec", "tvecs", "translation", "translationvector", "translationvalues", "translationmatrix"});
inline constexpr auto size_nodes = std::to_array<std::string_view>({"size", "imagesize", "resolution"});
inline constexpr auto width_nodes = std::to_array<std::string_view>({"w", "width", "imagewidth"});
inline constexpr auto height_nodes = std::to_array<std::string_view>({"h", "height", "imageheight"});
inline constexpr auto model_nodes = std::to_array<std::string_view>({"model", "cameramodel", "distortionmodel"});
inline constexpr auto fisheye_nodes = std::to_array<std::string_view>({"fisheye", "fisheyemodel"});
inline constexpr auto names_nodes = std::to_array<std::string_view>({"names"});

inline void update(Numbers& field, Numbers values) {
    if (!values.empty()) field = std::move(values);
}

inline void read_lens(const FileStorage& storage, std::string_view suffix, CameraRecord& record) {
    update(record.matrix, storage.numbers(matrix_nodes, suffix));
    update(record.distortion, storage.numbers(distortion_nodes, suffix));
    if (const auto node = storage.distortion_node(suffix); node && record.distortion.empty())
        record.fail("has the unknown node '", *node, "'; write 'dist", suffix.empty() ? "" : "_", suffix, "'");
    for (const std::string_view scope : {std::string_view(), suffix}) {
        Numbers size = storage.numbers(width_nodes, scope);
        std::ranges::copy(storage.numbers(height_nodes, scope), std::back_inserter(size));
        // EasyMocap writes -1 for a size that it does not know.
        if (size.size() == 2 && size[0] > 0) record.size = size;
        update(record.size, storage.numbers(size_nodes, scope));
        if (const auto flag = storage.find(fisheye_nodes, scope);
            !flag.empty() && (flag[0] == "1" || lower_case(flag[0]) == "true" || lower_case(flag[0]) == "yes"))
            record.model = "fisheye";
        if (const auto model = storage.find(model_nodes, scope); !model.empty()) record.model = model[0];
    }
}

inline void read_placement(const FileStorage& storage, std::string_view suffix, CameraRecord& record) {
    update(record.rotation, storage.numbers(rotation_nodes, suffix));
    update(record.translation, storage.numbers(translation_nodes, suffix));
}

/// `single` names the camera of a file that holds one, and `pair` those of a stereo calibration.
inline void read_opencv_calibration(const Path& path, const std::string& single, const std::array<std::string, 2>& pair,
                                    std::vector<CameraRecord>& records) {
    const FileStorage storage(path);
    if (const auto names = storage.find(names_nodes, {}); !names.empty()) {
        for (const std::string& name : names) {
            read_lens(storage, name, record_named(records, name, path));
            read_placement(storage, name, record_named(records, name, path));
        }
        return;
    }
    for (const auto& sides : {std::array{"1", "2"}, std::array{"left", "right"}, std::array{"l", "r"}}) {
        if (storage.find(matrix_nodes, sides[1]).empty()) continue;
        for (int i = 0; i < 2; ++i) read_lens(storage, sides[i], record_named(records, pair[i], path));
        record_named(records, pair[0], path).rotation = record_named(records, pair[0], path).translation = {0, 0, 0};
    }
    const bool placed = !storage.find(rotation_nodes, {}).empty();
    if (!storage.find(matrix_nodes, {}).empty()) {
        read_lens(storage, {}, record_named(records, single, path));
        read_placement(storage, {}, record_named(records, single, path));
    } else if (placed) {
        // The placement is that of a pair's second camera, unless the lens came from this camera's own file.
        const bool own = std::ranges::count(records, single, &CameraRecord::name) > 0;
        read_placement(storage, {}, record_named(records, own ? single : pair[1], path));
    } else if (std::ranges::count(records, path, &CameraRecord::file) == 0) {
        throw Error(path.string(), ": no cameras; expected nodes such as 'K', 'dist', 'R' and 'T'");
    }
}

}  // namespace perfcap::io::detail
