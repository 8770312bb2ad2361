// libFuzzer's way into the readers. An input's first byte chooses the kind of file, and the rest is the file.
#include <unistd.h>

#include "support/samples.hpp"

// NOLINTBEGIN(readability-identifier-naming, readability-non-const-parameter)
extern "C" int LLVMFuzzerInitialize(int* /*count*/, char*** /*arguments*/) {
    for (char kind = 0; const samples::Sample& sample : samples::all()) {
        perfcap::io::write_file(perfcap::concat("corpus/seed-", int{kind}), kind + sample.bytes);
        ++kind;
    }
    return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    static const perfcap::io::Path folder = perfcap::concat("input-", getpid());
    if (size == 0) return -1;
    const samples::Sample& kind = samples::all()[data[0] % samples::all().size()];
    try {
        samples::read(samples::write(folder, {kind.name, std::string(data + 1, data + size)}));
    } catch (const perfcap::Error&) {
        // A refusal is a right answer.
    }
    return 0;
}
// NOLINTEND(readability-identifier-naming, readability-non-const-parameter)
