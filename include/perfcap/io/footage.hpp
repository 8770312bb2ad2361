// One camera's pictures in order, whether they are a video or image files.
// Define PERFCAP_NO_VIDEO to read images only, without libav.
#pragma once

#include <perfcap/io/image_file.hpp>
#include <perfcap/io/paths.hpp>

#ifndef PERFCAP_NO_VIDEO
#include <perfcap/io/video_reader.hpp>
#endif

namespace perfcap::io {

#ifdef PERFCAP_NO_VIDEO
struct VideoReader {
    explicit VideoReader(const Path& path) {
        throw Error(path.string(), ": this build reads no video; give image files, or build with libav");
    }
    [[nodiscard]] static int frames() { return 0; }
    [[nodiscard]] static std::optional<double> fps() { return std::nullopt; }
    [[nodiscard]] static ImageView<Rgb> view(int /*frame*/, Image<Rgb>& /*storage*/) { return {}; }
};
#endif

class Footage {
public:
    /// `paths` are one video, one folder of images, or images in order. Frame n is their picture n + `offset`, or their
    /// first if that lies before it.
    explicit Footage(std::vector<Path> paths, int offset = 0) : name_(paths.at(0)), offset_(offset) {
        if (paths.size() == 1 && std::filesystem::is_directory(name_)) {
            paths.clear();
            for (const std::string& entry : detail::entries_of(name_)) paths.push_back(name_ / entry);
        } else if (paths.size() == 1 && !is_image_file(name_)) {
            video_.emplace(name_);
            return;
        }
        std::ranges::copy_if(paths, std::back_inserter(images_), is_image_file);
        if (images_.empty()) throw Error(name_.string(), ": no images there; name one video, or PNG or JPEG files");
    }

    [[nodiscard]] int frames() const {
        return (video_ ? video_->frames() : static_cast<int>(images_.size())) - offset_;
    }
    [[nodiscard]] std::optional<double> fps() const { return video_ ? video_->fps() : std::nullopt; }

    /// The file that holds a frame.
    [[nodiscard]] const Path& file(int frame) const { return video_ ? name_ : images_.at(picture(frame)); }

    /// The picture lies in `storage`, whose rows may be longer.
    [[nodiscard]] ImageView<Rgb> view(int frame, Image<Rgb>& storage) {
        if (frame < 0 || frame >= frames()) throw Error(name_.string(), ": no frame ", frame, "; it has ", frames());
        if (video_) return video_->view(picture(frame), storage);
        storage = read_image(file(frame));
        return storage.view();
    }

    void read(int frame, Image<Rgb>& image) { image = Image<Rgb>(view(frame, image)); }

private:
    [[nodiscard]] int picture(int frame) const { return std::max(frame + offset_, 0); }

    Path name_;
    int offset_;
    std::optional<VideoReader> video_;
    std::vector<Path> images_;
};

}  // namespace perfcap::io
