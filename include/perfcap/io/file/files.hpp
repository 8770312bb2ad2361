// Reading whole files, and writing that never leaves half a file.
#pragma once

#include <cerrno>
#include <filesystem>
#include <fstream>
#include <perfcap/io/file/limits.hpp>
#include <perfcap/io/file/text.hpp>

namespace perfcap::io {

using Path = std::filesystem::path;

[[nodiscard]] inline std::string read_bytes(const Path& path, std::uintmax_t most_bytes = limits::file_bytes) {
    std::error_code error;
    if (!std::filesystem::exists(path, error)) throw Error(path.string(), ": no such file; check the path");
    const auto size = std::filesystem::file_size(path, error);
    // Opening a pipe would wait for ever.
    std::ifstream file = error ? std::ifstream() : std::ifstream(path, std::ios::binary);
    if (error || !file)
        throw Error(path.string(), ": cannot be read; it must be a file that you have permission to open");
    if (size > most_bytes)
        throw Error(path.string(), " has ", size >> 20U, " MB, and the limit for such a file is ", most_bytes >> 20U,
                    " MB; check that it is the file you mean");
    std::string bytes(size, '\0');
    if (!file.read(bytes.data(), static_cast<std::streamsize>(size)))
        throw Error(path.string(), ": reading failed; copy the file again");
    return bytes;
}

namespace detail {

[[nodiscard]] inline std::string extension_of(const Path& path) { return lower_case(path.extension().string()); }

/// For JSON and YAML, whose parsers recurse.
inline void check_nesting(const Path& path, std::string_view text) {
    int depth = 0;
    bool quoted = false;
    for (std::size_t i = 0; i < text.size(); ++i) {
        if (quoted && text[i] == '\\') {
            ++i;
        } else if (text[i] == '"') {
            quoted = !quoted;
        } else if (!quoted && (text[i] == ']' || text[i] == '}')) {
            depth = std::max(depth - 1, 0);
        } else if (!quoted && (text[i] == '[' || text[i] == '{') && ++depth > limits::nesting) {
            throw Error(path.string(), ": its lists are nested more than ", limits::nesting, " deep; export it again");
        }
    }
}

/// A full disk is no fault of the input, so it is no `Error`.
[[noreturn]] inline void fail_to_write(const Path& path, std::error_code cause) {
    if (cause == std::errc::permission_denied || cause == std::errc::read_only_file_system)
        throw Error(path.string(), ": cannot be written; check the folder's permissions");
    throw std::runtime_error(concat(path.string(), ": writing failed (", cause.message(),
                                    "); if the disk is full, make room and run again"));
}

inline void create_folder(const Path& path) {
    std::error_code error;
    if (!path.empty()) std::filesystem::create_directories(path, error);
    if (error) fail_to_write(path, error);
}

}  // namespace detail

[[nodiscard]] inline std::string read_text(const Path& path, std::uintmax_t most_bytes = limits::file_bytes) {
    return detail::decode_text(read_bytes(path, most_bytes));
}

/// A file that appears under its name only when `commit` has written all of it.
class AtomicFile {
public:
    explicit AtomicFile(Path path) : path_(std::move(path)), partial_(path_.string() + ".partial") {
        detail::create_folder(path_.parent_path());
        stream_.open(partial_, std::ios::binary);
        stream_.imbue(std::locale::classic());
        check();
    }

    AtomicFile(const AtomicFile&) = delete;
    AtomicFile(AtomicFile&&) = delete;
    AtomicFile& operator=(const AtomicFile&) = delete;
    AtomicFile& operator=(AtomicFile&&) = delete;

    ~AtomicFile() {
        std::error_code ignored;
        std::filesystem::remove(partial_, ignored);
    }

    [[nodiscard]] std::ostream& stream() { return stream_; }

    /// For a file that only holds data until it is needed elsewhere, and is never committed.
    void copy_to(std::ostream& target) {
        flush();
        const std::streamoff end = target.tellp() + static_cast<std::streamoff>(stream_.tellp());
        if (stream_.tellp() > 0) target << std::ifstream(partial_, std::ios::binary).rdbuf();
        // A stream does not count a copy that stops half way as a failure.
        if (target.tellp() != end) target.setstate(std::ios::failbit);
    }

    /// Throws if anything could not be written.
    void flush() {
        stream_.flush();
        check();
    }

    void commit() {
        stream_.close();
        check();
        std::error_code error;
        std::filesystem::rename(partial_, path_, error);
        if (error) detail::fail_to_write(path_, error);
    }

private:
    void check() const {
        if (!stream_) detail::fail_to_write(path_, {errno, std::generic_category()});
    }

    Path path_;
    Path partial_;
    std::ofstream stream_;
};

inline void write_file(const Path& path, std::string_view bytes) {
    AtomicFile file(path);
    file.stream() << bytes;
    file.commit();
}

/// "000012.ply" for frame 12.
[[nodiscard]] inline std::string numbered(int frame, std::string_view extension) {
    const std::string digits = std::to_string(frame);
    return concat(std::string(6 - std::min<std::size_t>(6, digits.size()), '0'), digits, extension);
}

}  // namespace perfcap::io
