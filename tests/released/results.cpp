// results-0.1.tar.xz holds generated takes, and what release 0.1 made of them with each method.
#include <perfcap/io/format/mesh_folder.hpp>

#include "support/command.hpp"

struct Released : Scratch {
    Released() {
        check_exit(shell_in(*this, "tar -xf " + shell_word(PERFCAP_SOURCE "/tests/released/results-0.1.tar.xz")), 0);
    }
};

TEST_CASE("report, render and refine open release 0.1's takes and results") {
    const Released folder;
    for (const auto& [method, take, camera] :
         {std::tuple("capture", "studio", "cam1"), std::tuple("pose", "studio", "cam1"),
          std::tuple("surface", "studio", "cam1"), std::tuple("refine", "studio", "cam1"),
          std::tuple("highspeed", "staggered", "cam1"), std::tuple("face", "stereo", "left")}) {
        INFO(std::string(method));
        const std::size_t frames = io::meshes_in(folder / method).size();
        check_exit(perfcap_in(folder, concat("report --overwrite ", method, " --take ", take)), 0);
        check_mentions(io::read_text(folder / method / "report.html"), {concat(R"("method":")", method)});
        check_exit(perfcap_in(folder, concat("render ", method, " --take ", take, " --camera ", camera)), 0);
        CHECK(io::detail::entries_of(folder / method / "views" / camera).size() == frames);
        if (std::string_view(take) != "studio") continue;
        check_exit(perfcap_in(folder, concat("refine studio -o finer --overwrite --subdivide 0 --coarse ", method)), 0);
        CHECK(io::meshes_in(folder / "finer").size() == frames);
    }
}

TEST_CASE("a run that release 0.1 left unfinished is refused, and nothing of it is lost") {
    const Released folder;
    const Released untouched;
    check_exit(perfcap_in(folder, "pose studio -o stopped"), 2, {"unfinished run", "--overwrite"});
    check_exit(shell_in(folder, "diff -r stopped " + shell_word(untouched / "stopped")), 0);
}

TEST_CASE("the version macros are version.txt's") {
    const std::string version = concat(PERFCAP_VERSION_MAJOR, '.', PERFCAP_VERSION_MINOR, '.', PERFCAP_VERSION_PATCH);
    CHECK(version == io::detail::trimmed(io::read_text(PERFCAP_SOURCE "/version.txt")));
    CHECK(version == PERFCAP_VERSION_STRING);
    static_assert(PERFCAP_VERSION_AT_LEAST(0, 1) && !PERFCAP_VERSION_AT_LEAST(PERFCAP_VERSION_MAJOR + 1, 0));
}
