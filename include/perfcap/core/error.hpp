// The one exception that perfcap throws: bad input, described so that the user can mend it.
#pragma once

#include <concepts>
#include <locale>
#include <ostream>
#include <sstream>
#include <stdexcept>
#include <string>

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

}  // namespace perfcap
