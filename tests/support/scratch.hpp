// A temporary folder, and a small take to put in it.
#pragma once

#include <perfcap/io/take/synthetic_take.hpp>

#include "support/basics.hpp"

class Scratch {
public:
    Scratch() : path_(std::filesystem::temp_directory_path() / concat("perfcap test é ", std::random_device()())) {
        std::filesystem::create_directories(path_);
    }
    Scratch(const Scratch&) = delete;
    Scratch& operator=(const Scratch&) = delete;
    ~Scratch() { std::filesystem::remove_all(path_); }

    [[nodiscard]] const io::Path& path() const { return path_; }
    io::Path operator/(const io::Path& name) const { return path_ / name; }

    io::Path write(const io::Path& name, std::string_view bytes) const {
        io::write_file(path_ / name, bytes);
        return path_ / name;
    }

    void replace(const io::Path& name, std::string_view from, std::string_view to) const {
        std::string text = io::read_text(path_ / name);
        REQUIRE(text.find(from) != std::string::npos);
        write(name, text.replace(text.find(from), from.size(), to));
    }

    void append(const io::Path& name, std::string_view line) const {
        write(name, concat(io::read_text(path_ / name), line, '\n'));
    }

private:
    io::Path path_;
};

/// A fresh copy of a take with four cameras of 320 pixels and eight frames.
struct SmallTake : Scratch {
    SmallTake() {
        static const Scratch original;
        if (std::filesystem::is_empty(original.path()))
            io::write_synthetic_take(original.path(), {.cameras = 4, .pixels = 320, .frames = 8});
        std::filesystem::copy(original.path(), path(), std::filesystem::copy_options::recursive);
    }
};
