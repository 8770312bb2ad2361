// perfcap_bench DATA [Google Benchmark's flags]
#include <iostream>

#include "kernels.hpp"
#include "whole_runs.hpp"

int main(int argc, char** argv) {
    benchmark::Initialize(&argc, argv);
    if (argc != 2 || !std::filesystem::is_directory(argv[1])) {
        std::cerr
            << "usage: bench/run DATA [--benchmark_filter=PATTERN]; docs/performance.md describes the folder DATA\n";
        return 2;
    }
    bench::add_kernels(argv[1]);
    bench::add_whole_runs(argv[1]);
    benchmark::RunSpecifiedBenchmarks();
    return 0;
}
