// `perfcap::paper` holds each of the five methods as published, under the name of our own version of it.
#pragma once

#include <concepts>

namespace perfcap::detail {

template <std::movable Options>
[[nodiscard]] Options as_published(Options options) {
    options.paper = true;
    return options;
}

}  // namespace perfcap::detail
