// The lessons and examples are compiled in here, where their templates are already instantiated.
#include <perfcap/io/file/paths.hpp>

#include "support/scratch.hpp"

// NOLINTBEGIN(readability-identifier-naming)
#pragma push_macro("main")
#undef main
#define main motion_fields_main
#include "../../examples/papers/motion_fields.cpp"
#undef main
#define main feature_tracking_main
#include "../../examples/papers/feature_tracking.cpp"
#undef main
#define main surface_detail_main
#include "../../examples/papers/surface_detail.cpp"
#undef main
#define main staggered_recording_main
#include "../../examples/papers/staggered_recording.cpp"
#undef main
#define main binocular_face_main
#include "../../examples/papers/binocular_face.cpp"
#undef main
#define main own_policies_main
#include "../../examples/embedding/own_policies.cpp"
#pragma pop_macro("main")
// NOLINTEND(readability-identifier-naming)

TEST_CASE("each lesson saves its pictures, and replaces none") {
    for (const auto program : {motion_fields_main, feature_tracking_main, surface_detail_main, staggered_recording_main,
                               binocular_face_main}) {
        const Scratch scratch;
        std::string folder = scratch.path();
        std::array arguments{folder.data(), folder.data()};
        CHECK(program(2, arguments.data()) == 0);
        const std::vector<std::string> names = io::detail::entries_of(scratch.path());
        CHECK(names.size() >= 5);
        for (const std::string& name : names) CHECK(std::filesystem::file_size(scratch / name) > 20000);
        check_refuses(
            [&] {
                lesson::Album(folder).save(names[0].substr(2, names[0].size() - 6), "",
                                           [](int) { return Image<Rgb>(); });
            },
            {"already exists"});
    }
}

TEST_CASE("a user's own kernel and solver refine") { CHECK(own_policies::remaining_error() < 0.8); }
