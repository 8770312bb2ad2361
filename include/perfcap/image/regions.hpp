// Connected regions of a mask, found from its horizontal runs.
#pragma once

#include <numeric>
#include <perfcap/core/geometry.hpp>
#include <perfcap/core/partition.hpp>
#include <perfcap/image/image.hpp>
#include <perfcap/image/runs.hpp>
#include <vector>

namespace perfcap {

/// Pixels `begin` to `end` - 1 of row `y`.
struct PixelRun {
    int y = 0;
    int begin = 0;
    int end = 0;
};

struct Region {
    std::vector<PixelRun> runs;
    int area = 0;
    bool touches_border = false;

    void paint(Mask& mask, std::uint8_t value) const {
        for (const PixelRun& run : runs) std::fill(mask.row(run.y) + run.begin, mask.row(run.y) + run.end, value);
    }
};

namespace detail {

[[nodiscard]] inline std::vector<PixelRun> find_runs(MaskView mask, bool subject) {
    std::vector<PixelRun> runs;
    for (int y = 0; y < mask.height; ++y) {
        const std::uint8_t* row = mask.row(y);
        for (int x = 0; x < mask.width;) {
            const int begin = end_of_run(row, x, mask.width, !subject);
            x = end_of_run(row, begin, mask.width, subject);
            if (x > begin) runs.push_back({y, begin, x});
        }
    }
    return runs;
}

}  // namespace detail

/// The 4-connected regions of the subject, or of the background if `subject` is false.
[[nodiscard]] inline std::vector<Region> find_regions(MaskView mask, bool subject = true) {
    const std::vector<PixelRun> runs = detail::find_runs(mask, subject);
    detail::Partition touching(count_of(runs));
    for (int i = 0, above = 0; i < count_of(runs); ++i) {
        const PixelRun& run = runs[i];
        while (runs[above].y < run.y - 1 || (runs[above].y < run.y && runs[above].end <= run.begin)) ++above;
        for (int k = above; runs[k].y < run.y && runs[k].begin < run.end; ++k) touching.join(i, k);
    }
    std::vector<Region> regions;
    std::vector<int> region_of(runs.size(), -1);
    for (int i = 0; i < count_of(runs); ++i) {
        int& index = region_of[touching.leader(i)];
        if (index < 0) {
            index = count_of(regions);
            regions.emplace_back();
        }
        const PixelRun& run = runs[i];
        Region& region = regions[index];
        region.runs.push_back(run);
        region.area += run.end - run.begin;
        region.touches_border |= run.y == 0 || run.y == mask.height - 1 || run.begin == 0 || run.end == mask.width;
    }
    return regions;
}

/// Clears the regions that are smaller than `share` of the largest, and returns the largest's area.
inline int remove_specks(Mask& mask, double share) {
    const std::vector<Region> regions = find_regions(mask.view());
    int largest = 0;
    for (const Region& region : regions) largest = std::max(largest, region.area);
    for (const Region& region : regions) {
        if (region.area < share * largest) region.paint(mask, 0);
    }
    return largest;
}

}  // namespace perfcap
