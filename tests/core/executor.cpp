#include <perfcap/core/executor.hpp>

#include "support/basics.hpp"

static_assert(Executor<Serial> && Executor<ThreadPool> && !Executor<int>);

TEST_CASE_TEMPLATE("executor laws", E, Serial, ThreadPool) {
    const E executor;
    SUBCASE("each task runs once, also when nested") {
        for (const int count : {0, 1, 2, 37}) {
            std::vector<std::atomic<int>> runs(count * count);
            executor.for_each(count, [&](int i) { executor.for_each(count, [&](int j) { ++runs[i * count + j]; }); });
            CHECK(std::count(runs.begin(), runs.end(), 1) == count * count);
        }
    }
    SUBCASE("the first task's failure reaches the caller") {
        const auto task = [](int i) {
            if (i % 7 == 5) throw Error("task ", i, " failed");
        };
        check_refuses([&] { executor.for_each(100, task); }, {"task 5 failed"});
    }
}

TEST_CASE("a pool's threads finish nested batches of unlike jobs, from several callers") {
    const ThreadPool pool(4);
    std::atomic<int> total = 0;
    const auto caller = [&] {
        for (int lap = 0; lap < 200; ++lap) {
            side_by_side(
                pool, [&] { for_each_piece(pool, 100, 7, [&](int begin, int end) { total += end - begin; }); },
                [&] { ++total; });
        }
    };
    std::thread other(caller);
    caller();
    other.join();
    CHECK(total == 2 * 200 * 101);
}
