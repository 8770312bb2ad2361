// What the readers of keypoint files share: their result, and the choice of a layout.
#pragma once

#include <map>
#include <perfcap/io/file/text.hpp>
#include <perfcap/keypoints/layout.hpp>

namespace perfcap::io::detail {

/// By the number that the file gives each picture. Not empty.
using PeopleByPicture = std::map<int, std::vector<Keypoints>>;

[[nodiscard]] inline std::string layout_names() {
    std::vector<std::string> names;
    for (const KeypointLayout& layout : keypoint_layouts())
        names.push_back(concat(layout.name, " (", layout.landmarks.size(), ")"));
    return listed(names);
}

/// The layouts that people of so many points may have: the one that is `stated`, if any, or all of that size.
[[nodiscard]] inline std::vector<KeypointLayout> layouts_for(std::size_t points, std::string_view stated) {
    std::vector<KeypointLayout> layouts = keypoint_layouts();
    std::erase_if(layouts, [&](const KeypointLayout& layout) {
        // "coco" and "halpe" are families.
        const bool named = loose_name(layout.name) == loose_name(stated) ||
                           loose_name(concat(layout.name, layout.landmarks.size())) == loose_name(stated) ||
                           layout.name == concat(lower_case(stated), '_', points);
        return layout.landmarks.size() != points || !(stated.empty() || named);
    });
    if (layouts.empty())
        throw Error("a person has ", points, " points, which is not ",
                    stated.empty() ? "a known layout" : concat("the take's keypoint_layout '", stated, "'"),
                    "; the layouts are ", layout_names());
    return layouts;
}

/// Tools mark a gap by zeros, and some give confidences above 1.
[[nodiscard]] inline BodyKeypoint keypoint_from(double x, double y, double confidence) {
    constexpr double farthest = 1e6;
    if ((x == 0 && y == 0) || std::max(std::abs(x), std::abs(y)) > farthest) return {};
    return {{static_cast<float>(x), static_cast<float>(y)}, static_cast<float>(std::clamp(confidence, 0.0, 1.0))};
}

}  // namespace perfcap::io::detail
