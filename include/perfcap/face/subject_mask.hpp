// Which pixels of a point cloud are the subject, and not the room: the surface that is nearest, most central and most
// like skin, with those that lie close by it.
#pragma once

#include <map>
#include <perfcap/core/point_index.hpp>
#include <perfcap/face/point_cloud.hpp>
#include <perfcap/image/distance.hpp>
#include <perfcap/image/regions.hpp>

namespace perfcap {

struct SubjectMaskOptions {
    /// A pixel needs this correlation, unless it has the colour of skin or lies in a hole of at most this share of the
    /// subject.
    float least_correlation = 0.45F;
    double hole_share = 0.02;
    /// Nothing further than this from the subject's middle belongs to it, in metres.
    float reach = 0.3F;
    /// Another surface belongs to it if that has this share of its score, and comes within this many metres.
    /// A neck lies about 3 cm behind its jaw.
    double least_share = 0.01;
    float gap = 0.04F;
    /// Matches spread over the outline by a few pixels, so the rim is cut back by this share of the subject's width.
    float rim = 0.004F;
    /// On a subject of skin, a rim of another colour is cut back by this share.
    float foreign_rim = 0.025F;
};

namespace detail {

/// Skin of every tone has more red than green, and no less green than blue.
[[nodiscard]] inline bool like_skin(Rgb colour) {
    const Vector3f share = to_vector(colour) / (to_vector(colour).sum() + 30);
    const float red = share[0] - share[1];
    return red > 0.025F && red < 0.2F && share[1] > share[2] - 0.03F;
}

struct SurfaceTally {
    double score = 0;
    Vector3d middle = Vector3d::Zero();
    std::vector<Vector3f> points;
};

[[nodiscard]] inline std::map<int, SurfaceTally> tally_surfaces(const PointCloud& cloud, const Image<int>& labels,
                                                                const Image<Rgb>& colour) {
    std::map<int, SurfaceTally> tallies;
    const Vector2f half = position(labels.width(), labels.height()) / 2;
    for (int y = 0; y < labels.height(); y += 2) {
        for (int x = 0; x < labels.width(); x += 2) {
            if (labels(x, y) < 0) continue;
            const Vector3f point = cloud.geometry.point(position(x, y), cloud.match.map.values(x, y));
            const double weight = (like_skin(colour(x, y)) ? 1 : 0.02) / std::pow(cloud.geometry.depth(point), 2) *
                                  std::exp(-1.5F * (position(x, y) - half).cwiseQuotient(half).squaredNorm());
            SurfaceTally& tally = tallies[labels(x, y)];
            tally.score += weight;
            tally.middle += weight * point.cast<double>();
            if (x % 4 == 0 && y % 4 == 0) tally.points.push_back(point);
        }
    }
    std::erase_if(tallies, [](const auto& entry) { return entry.second.points.empty(); });
    return tallies;
}

inline void trim_rim(Mask& mask, const Image<Rgb>& colour, const SubjectMaskOptions& options) {
    Vector2f areas = Vector2f::Zero();
    for (std::size_t i = 0; i < mask.pixels().size(); ++i) {
        if (mask.pixels()[i] != 0) ++areas[like_skin(colour.pixels()[i]) ? 0 : 1];
    }
    const float width = std::sqrt(areas.sum());
    const Image<float> distance = signed_distance(mask.view());
    for (std::size_t i = 0; i < mask.pixels().size(); ++i) {
        const bool foreign = areas[0] > areas[1] / 2 && !like_skin(colour.pixels()[i]);
        if (distance.pixels()[i] > -width * (foreign ? options.foreign_rim : options.rim)) mask.pixels()[i] = 0;
    }
}

/// The skin that no disc reaches which is a quarter of the subject wide and lies on skin or subject.
[[nodiscard]] inline Mask thin_skin(const Mask& subject, const Image<Rgb>& colour) {
    const float radius = std::sqrt(static_cast<float>(std::ranges::count(subject.pixels(), 255))) / 8;
    Mask mask = subject;
    for (std::size_t i = 0; i < mask.pixels().size(); ++i) {
        if (like_skin(colour.pixels()[i])) mask.pixels()[i] = 255;
    }
    std::ranges::transform(signed_distance(mask.view()).pixels(), mask.pixels().begin(),
                           [&](float distance) -> std::uint8_t { return distance < -radius ? 255 : 0; });
    const Image<float> from_core = signed_distance(mask.view());
    for (std::size_t i = 0; i < mask.pixels().size(); ++i)
        mask.pixels()[i] = from_core.pixels()[i] > 1.1F * radius && like_skin(colour.pixels()[i]) ? 255 : 0;
    return mask;
}

}  // namespace detail

/// `seen` marks the pixels that both cameras have, and `colour` is the left view.
template <Executor Exec = Serial>
[[nodiscard]] Mask subject_mask(const PointCloud& cloud, const Mask& seen, const Image<Rgb>& colour,
                                const SubjectMaskOptions& options = {}, const Exec& executor = Exec()) {
    DisparityMap sure = cloud.match.map;
    detail::for_each_index(executor, count_of(seen.pixels()), [&](int i) {
        const bool alike = cloud.match.correlation.pixels()[i] >
                           (detail::like_skin(colour.pixels()[i]) ? -1 : options.least_correlation);
        if (seen.pixels()[i] == 0 || !alike || cloud.geometry.parallax(sure.values.pixels()[i]) < 1)
            sure.valid.pixels()[i] = 0;
    });
    const Image<int> labels = label_surfaces(sure, PointCloud::edge);
    auto tallies = detail::tally_surfaces(cloud, labels, colour);
    Mask mask(labels.width(), labels.height());
    if (tallies.empty()) return mask;
    const detail::SurfaceTally best =
        std::ranges::max_element(tallies, {}, [](const auto& entry) { return entry.second.score; })->second;
    const PointIndex<3> index(best.points);
    const auto close = [&](const Vector3f& point) {
        return (best.points[index.nearest(point)] - point).norm() < options.gap;
    };
    std::erase_if(tallies, [&](const auto& entry) {
        return entry.second.score < options.least_share * best.score ||
               std::ranges::none_of(entry.second.points, close);
    });
    const Vector3f middle = (best.middle / best.score).cast<float>();
    detail::for_each_row(executor, mask.height(), [&](int y) {
        for (int x = 0; x < mask.width(); ++x) {
            if (!tallies.contains(labels(x, y)) ||
                (cloud.geometry.point(position(x, y), sure.values(x, y)) - middle).norm() > options.reach)
                continue;
            mask(x, y) = 255;
        }
    });
    const auto area = static_cast<double>(std::ranges::count(mask.pixels(), 255));
    for (const Region& hole : find_regions(mask.view(), false)) {
        if (!hole.touches_border && hole.area < options.hole_share * area) hole.paint(mask, 255);
    }
    detail::trim_rim(mask, colour, options);
    return mask;
}

/// The disparities of the subject, and of `margin` metres before and behind it; empty if there is no subject.
[[nodiscard]] inline std::optional<DisparityRange> depths_around(const PointCloud& cloud, const Mask& subject,
                                                                 float margin) {
    std::vector<float> values;
    for (std::size_t i = 0; i < subject.pixels().size(); ++i) {
        if (subject.pixels()[i] != 0) values.push_back(cloud.match.map.values.pixels()[i]);
    }
    if (values.empty()) return std::nullopt;
    const auto ranked = [&](std::size_t rank) {
        std::ranges::nth_element(values, values.begin() + static_cast<std::ptrdiff_t>(rank));
        return values[rank];
    };
    const float middle = ranked(values.size() / 2);
    const float spare =
        2 + cloud.geometry.parallax(middle) * margin / cloud.geometry.depth(cloud.geometry.point({0, 0}, middle));
    return DisparityRange{static_cast<int>(ranked(values.size() / 50) - spare),
                          static_cast<int>(ranked(values.size() - 1 - values.size() / 50) + spare)};
}

[[nodiscard]] inline Image<Rgb> skin_on_black(ImageView<Rgb> image) {
    Image<Rgb> skin(image);
    std::ranges::replace_if(skin.pixels(), std::not_fn(detail::like_skin), Rgb{});
    return skin;
}

/// Thin parts of skin, such as fingers, take the matches that they lack from `second`. An outline gives only a rough
/// depth, so these are smoothed.
template <Executor Exec = Serial>
void add_missed_skin(StereoMatch& match, const StereoMatch& second, const Mask& subject, const Image<Rgb>& colour,
                     const Exec& executor = Exec()) {
    constexpr float sigma = 4;
    Image<float> sums(subject.width(), subject.height());
    Image<float> counts = sums;
    detail::for_each_index(executor, count_of(subject.pixels()), [&](int i) {
        const DisparityMap& source = subject.pixels()[i] != 0 ? match.map : second.map;
        if (source.valid.pixels()[i] == 0 || !detail::like_skin(colour.pixels()[i])) return;
        sums.pixels()[i] = source.values.pixels()[i];
        counts.pixels()[i] = 1;
    });
    Mask thin;
    side_by_side(
        executor, [&] { thin = detail::thin_skin(subject, colour); }, [&] { sums = gaussian_blur(sums, sigma); },
        [&] { counts = gaussian_blur(counts, sigma); });
    for (std::size_t i = 0; i < subject.pixels().size(); ++i) {
        if (thin.pixels()[i] == 0 || counts.pixels()[i] < 0.1F) continue;
        match.map.values.pixels()[i] = sums.pixels()[i] / counts.pixels()[i];
        match.map.valid.pixels()[i] = 255;
    }
}

}  // namespace perfcap
