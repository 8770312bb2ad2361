// Keeps two runs out of one folder. The system frees the lock when its holder dies.
#pragma once

#include <cerrno>
#include <cstdio>
#include <memory>
#include <perfcap/io/file/files.hpp>

#if __has_include(<sys/file.h>)
#include <sys/file.h>
#endif

namespace perfcap::io::detail {

/// Where the system or the file system has no locks, it always counts as held.
class FileLock {
public:
    explicit FileLock([[maybe_unused]] const Path& path) {
#ifdef LOCK_EX
        file_.reset(std::fopen(path.c_str(), "r+e"));
        held_ = !file_ || flock(fileno(file_.get()), LOCK_EX | LOCK_NB) == 0 || errno != EWOULDBLOCK;
#endif
    }

    [[nodiscard]] bool held() const { return held_; }

private:
    struct Close {
        void operator()(std::FILE* file) const { std::fclose(file); }
    };

    std::unique_ptr<std::FILE, Close> file_;
    bool held_ = true;
};

}  // namespace perfcap::io::detail
