// The tests' own assertion, which comes before any of perfcap's headers: a broken precondition throws.
#pragma once

#include <stdexcept>

#define PERFCAP_ASSERT(condition) ((condition) ? void() : throw std::invalid_argument(#condition))
