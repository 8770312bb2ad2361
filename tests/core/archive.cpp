#include <deque>
#include <perfcap/core/run_control.hpp>
#include <perfcap/image/image.hpp>

#include "support/basics.hpp"

TEST_CASE("an archive restores what it saved, and refuses bytes that are cut or of another object") {
    struct State {
        std::deque<std::optional<Vector3f>> places;
        VectorXd values;
        Mask mask;
        std::optional<int> part;

        void archive(Archive& archive) {
            archive(places, values, mask);
            archive.built(part);
        }
    };
    State saved{{Vector3f(1, 2, 3), std::nullopt}, Dice().values(5), Mask(3, 2, 7), 4};
    Archive out;
    out(saved);
    CHECK(out.built_parts() == 1);
    std::string pieces;
    Archive streamed([&](std::string_view piece) { pieces += piece; });
    streamed(saved);
    CHECK((pieces == out.bytes() && streamed.bytes().empty()));
    State restored{{std::nullopt, Vector3f(9, 9, 9), std::nullopt}, {}, {}, 0};
    Archive(out.bytes())(restored);
    CHECK((restored.places == saved.places && restored.values == saved.values && restored.part == 4));
    CHECK((restored.mask.width() == 3 && restored.mask(2, 1) == 7));
    for (std::size_t size = 0; size < out.bytes().size(); size += 5)
        check_refuses([&] { Archive(out.bytes().substr(0, size))(restored); }, {"saved state"});
    restored.part.reset();
    check_refuses([&] { Archive(out.bytes())(restored); }, {"saved state"});
}

TEST_CASE("a cancellable executor begins no task once it is told to stop") {
    int done = 0;
    RunControl control;
    control.cancelled = [&] { return done == 3; };
    const Cancellable<Serial> executor{{}, &control};
    CHECK_THROWS_AS(executor.for_each(10, [&](int) { ++done; }), Cancelled);
    CHECK(done == 3);
}
