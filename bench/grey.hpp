// The pictures that the kernels are timed on.
#pragma once

#include <opencv2/core.hpp>
#include <perfcap/image/filter.hpp>
#include <perfcap/io/format/image_file.hpp>

namespace bench {

using perfcap::Image;
using perfcap::Vector2f;
using perfcap::io::Path;

/// One picture, as each library takes it.
struct Grey {
    Image<float> ours;
    cv::Mat theirs;

    explicit Grey(const Path& path) : Grey(perfcap::luminance(perfcap::io::read_image(path).view())) {}

    explicit Grey(Image<float> levels) : ours(std::move(levels)) {
        cv::Mat(ours.height(), ours.width(), CV_32F, ours.row(0)).convertTo(theirs, CV_8U);
    }
};

}  // namespace bench
