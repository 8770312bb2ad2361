// Bad input, described so that the user can mend it; and preconditions, whose breach is a bug of the caller.
#pragma once

#include <cassert>
#include <concepts>
#include <locale>
#include <ostream>
#include <perfcap/core/version.hpp>
#include <sstream>
#include <stdexcept>
#include <string>

/// Checks a stated precondition. A host may define it, as its own assertion, for all its source files.
#ifndef PERFCAP_ASSERT
#define PERFCAP_ASSERT(condition) assert(condition)
#endif

namespace perfcap {

template <class T>
concept Printable = requires(std::ostream& stream, const T& value) { stream << value; };

/// The parts written one after another, whatever the host's locale.
template <Printable... Parts>
[[nodiscard]] std::string concat(const Parts&... parts) {
    std::ostringstream text;
    text.imbue(std::locale::classic());
    text.precision(4);
    (text << ... << parts);
    return text.str();
}

/// Names the file, camera or frame at fault, and the remedy.
class Error : public std::runtime_error {
public:
    template <Printable... Parts>
    explicit Error(const Parts&... parts) : std::runtime_error(concat(parts...)) {}
};

/// The scan or rigged model is at fault, and not the footage.
class TemplateError : public Error {
public:
    using Error::Error;
};

/// The frames show no subject to start from.
class NobodyFound : public Error {
public:
    using Error::Error;
};

}  // namespace perfcap
