// What the lessons share: a folder of numbered pictures, and a `main`.
#pragma once

#include <perfcap/io/format/image_file.hpp>
#include <perfcap/render/drawing.hpp>

#include <iostream>

namespace lesson {

class Album {
public:
    explicit Album(perfcap::io::Path folder) : folder_(std::move(folder)) {}

    /// Saves `draw(camera)` for each of the first cameras, side by side.
    template <std::invocable<int> Draw>
    void save(std::string_view name, std::string_view remark, const Draw& draw) {
        constexpr int cameras = 3;
        constexpr int height = 420;
        const perfcap::io::Path path = folder_ / perfcap::concat(++saved_, '-', name, ".png");
        if (std::filesystem::exists(path))
            throw perfcap::Error(path.string(), " already exists; choose another folder");
        std::vector<perfcap::Image<perfcap::Rgb>> pictures(cameras);
        for (int c = 0; c < cameras; ++c) pictures[c] = draw(c);
        perfcap::io::write_png(path, perfcap::contact_sheet(pictures, height));
        std::cout << path.string() << ": " << remark << '\n';
    }

private:
    perfcap::io::Path folder_;
    int saved_ = 0;
};

inline int run(int argc, char** argv, void (*teach)(Album&)) {
    try {
        if (argc != 2) throw perfcap::Error("give one argument: the folder for the pictures");
        Album album(argv[1]);
        teach(album);
        return 0;
    } catch (const perfcap::Error& error) {
        std::cerr << error.what() << '\n';
        return 2;
    }
}

}  // namespace lesson
