// Choosing a policy by its name.
#pragma once

#include <perfcap/core/error.hpp>
#include <ranges>
#include <variant>

namespace perfcap::detail {

template <std::ranges::range Policies>
[[nodiscard]] std::ranges::range_value_t<Policies> named(const Policies& policies, std::string_view wanted,
                                                         std::string_view kind) {
    std::string known;
    for (const auto& policy : policies) {
        if (policy.name() == wanted) return policy;
        known += concat(known.empty() ? "" : ", ", policy.name());
    }
    throw Error("unknown ", kind, " '", wanted, "': choose one of ", known);
}

}  // namespace perfcap::detail
