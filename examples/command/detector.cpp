// --detector: chooses between the take's keypoints, the built-in network and none.
#include <cstdlib>
#include <perfcap/io/take/keypoint_files.hpp>

#ifdef PERFCAP_BLAZEPOSE
#include <perfcap/blazepose/blazepose.hpp>
#endif

#include "command.hpp"

namespace {

using namespace perfcap;

constexpr std::array<std::string_view, 5> detector_names{"auto", "none", "lite", "full", "heavy"};

#ifdef PERFCAP_BLAZEPOSE

/// The folder that the environment names, or else those beside the built and the installed command.
[[nodiscard]] std::vector<io::Path> network_folders() {
    if (const char* named = std::getenv("PERFCAP_NETWORKS")) return {named};  // NOLINT(concurrency-mt-unsafe)
    std::error_code ignored;
    const io::Path beside = std::filesystem::read_symlink("/proc/self/exe", ignored).parent_path();
    return {beside / "networks", (beside / PERFCAP_INSTALLED_NETWORKS).lexically_normal()};
}

/// None, and the reason in `missing`, if the network is not there.
[[nodiscard]] AnyDetector built_in(const std::string& size, std::string& missing) {
    const std::vector<io::Path> folders = network_folders();
    for (const io::Path& folder : folders) {
        if (blazepose::has_networks(folder, size)) return {"blazepose " + size, BlazePose(folder, size)};
    }
    missing = concat("the person detector's networks are not in ", folders.front().string(),
                     "; get them with `tools/fetch-networks FOLDER ", size, "`");
    return {};
}

#else

[[nodiscard]] AnyDetector built_in(const std::string& /*size*/, std::string& missing) {
    missing = "this perfcap was built without the person detector; install XNNPACK and FlatBuffers, and build it again";
    return {};
}

#endif

[[nodiscard]] std::string name_from_environment() {
    const char* name = std::getenv("PERFCAP_DETECTOR");  // NOLINT(concurrency-mt-unsafe)
    if (name == nullptr || *name == 0) return "auto";
    if (std::ranges::count(detector_names, std::string_view(name)) == 0)
        throw Error("PERFCAP_DETECTOR is '", name, "'; give auto, none, lite, full or heavy");
    return name;
}

}  // namespace

perfcap::AnyDetector command::choose_detector(const Arguments& arguments, io::Take& take) {
    const std::string name = arguments.detector.empty() ? name_from_environment() : arguments.detector;
    const bool automatic = name == "auto";
    if (arguments.run.paper && !arguments.detector.empty() && !automatic && name != "none")
        throw Error("the published methods use no detector; leave out --paper or --detector");
    if (arguments.run.paper || name == "none") return {};
    if (automatic && !take.file.keypoints.empty()) return io::read_keypoints(take, take.warnings);
    std::string missing;
    AnyDetector detector = built_in(automatic ? "full" : name, missing);
    if (!detector && !automatic) throw Error(missing);
    if (!detector) take.warnings.push_back(missing + ". Silhouettes alone are used, which need a plate or masks");
    return detector;
}

void command::add_detector(CLI::App& app, Arguments& arguments) {
    free_to_change(
        app.add_option("--detector", arguments.detector,
                       "The person detector; auto (default) is the take's keypoints, or else the full network"))
        ->check(CLI::IsMember(std::vector<std::string>(detector_names.begin(), detector_names.end())));
}
