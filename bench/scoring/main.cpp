// perfcap_score TRUTH RESULT [A:B]: prints one figure on each line.
#include <iostream>

#include "score.hpp"

int main(int argc, char** argv) {
    if (argc != 3 && argc != 4) {
        std::cerr << "usage: bench/score TRUTH RESULT [A:B]; docs/accuracy.md describes the folder TRUTH\n";
        return 2;
    }
    try {
        const auto range = perfcap::io::FrameRange::parse(argc == 4 ? argv[3] : "", INT_MAX);
        for (const auto& [name, value] : scoring::score(argv[1], argv[2], range))
            std::cout << name << ' ' << value << '\n';
        return 0;
    } catch (const std::exception& error) {
        std::cerr << "score: " << error.what() << '\n';
        return 2;
    }
}
