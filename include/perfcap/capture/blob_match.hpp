// The blob energy as a cue for the skeleton (after Robertini et al., section 5.1, and Stoll et al.). The body wears
// coloured blobs, and each is drawn towards the image blobs of its colour that no others already cover.
#pragma once

#include <perfcap/core/kernel.hpp>
#include <perfcap/fit/terms.hpp>
#include <perfcap/refine/overlap.hpp>
#include <perfcap/refine/quadtree.hpp>
#include <perfcap/render/rasteriser.hpp>

namespace perfcap {

/// Lengths are shares of the body's size.
struct BlobMatchOptions {
    /// Between the body's blobs; their sigma is half of it.
    double spacing = 0.03;
    /// Colours this far apart in the HSV cone are not alike at all.
    double colour_support = 0.25;
    /// The error of a blob that is drawn by a whole sigma.
    double deviation = 0.02;
    /// The rate at which a blob's colour follows what the camera sees.
    float adaptation = 0.1F;
};

namespace detail {

/// For one camera, whose own colours the blobs take.
template <CameraModel Model>
class BlobMatch {
public:
    BlobMatch(const Camera<Model>& camera, double size, const BlobMatchOptions& options)
        : camera_(camera), size_(size), options_(options) {}

    /// Cuts the part of the image around `points` into blobs.
    void look(ImageView<Rgb> image, std::span<const Vector3f> points) {
        sigma_ = static_cast<float>(options_.spacing / 2 * size_ * camera_.pixels_per_metre(middle_of(points)));
        Eigen::AlignedBox2f box;
        for (const int v : vertices_) {
            if (const auto pixel = camera_.project(points[v].cast<double>())) box.extend(pixel->template cast<float>());
        }
        window_ = Window::around(padded(box, 5 * sigma_), std::max(1, static_cast<int>(sigma_ / 2)), image.width,
                                 image.height);
        blobs_.clear();
        if (window_.empty()) return;
        blobs_ = image_blobs(cut_out(image, window_).view(), {.largest = 4, .smallest = 1, .tolerance = 8});
        for (ImageBlob& blob : blobs_)
            blob = {window_.to_pixel(blob.centre), blob.size * static_cast<float>(window_.step), hsv_cone(blob.colour)};
        std::ranges::sort(blobs_, {}, [](const ImageBlob& blob) { return blob.centre.y(); });
    }

    /// Puts the blobs on these vertices, with no colours yet.
    void set_vertices(std::vector<int> vertices) {
        vertices_ = std::move(vertices);
        colours_.assign(vertices_.size(), std::nullopt);
    }

    /// The blobs that are visible, and on the subject, take on the image's colours.
    void learn(const View& view, MeshView mesh) {
        Rasteriser drawn;
        drawn.draw(camera_, mesh, std::max(1, window_.step));
        for (std::size_t s = 0; s < vertices_.size(); ++s) {
            if (!drawn.visible(vertices_[s], tolerance())) continue;
            const Vector2f pixel = drawn.pixel_of(vertices_[s]).value();
            const Eigen::Vector2i at = nearest(pixel);
            if (!view.mask.contains(at.x(), at.y()) || view.mask(at.x(), at.y()) == 0) continue;
            const Vector3f colour = hsv_cone(sample(view.colour, pixel));
            colours_[s] = colour + (1 - options_.adaptation) * (colours_[s].value_or(colour) - colour);
        }
    }

    /// One mean-shift step of the energy, as a plane across each blob's pull. `drawn` holds the body at `points`.
    [[nodiscard]] PlaneMatches match(const Rasteriser& drawn, std::span<const Vector3f> points) const {
        std::vector<float> sums(blobs_.size());
        std::vector<std::vector<std::pair<int, float>>> pairs(vertices_.size());
        for (std::size_t s = 0; s < vertices_.size(); ++s) {
            if (!colours_[s] || !drawn.visible(vertices_[s], tolerance())) continue;
            pairs[s] = like_blobs(drawn.pixel_of(vertices_[s]).value(), colours_[s].value());
            for (const auto& [i, overlap] : pairs[s]) sums[i] += overlap;
        }
        PlaneMatches matches;
        for (std::size_t s = 0; s < vertices_.size(); ++s) {
            const int v = vertices_[s];
            Vector2f shift = Vector2f::Zero();
            float total = 1e-9F;
            for (const auto& [i, overlap] : pairs[s]) {
                const float weight =
                    overlap / std::max(sums[i], 1.F) * blobs_[i].size * blobs_[i].size / (sigma_ * sigma_);
                shift += weight * (blobs_[i].centre - drawn.pixel_of(v).value());
                total += weight;
            }
            shift /= total;
            if (shift.norm() < 0.1F * sigma_) continue;
            const Vector3d point = points[v].cast<double>();
            matches.push_back(
                plane_through(v, point, camera_.jacobian(point), shift.normalized().cast<double>(), shift.norm()));
            matches.back().precision =
                std::sqrt(std::min(total, 1.F) * std::min(shift.norm() / sigma_, 1.F)) / (options_.deviation * size_);
        }
        return matches;
    }

    void archive(Archive& archive) { archive(colours_); }

private:
    [[nodiscard]] float tolerance() const { return static_cast<float>(0.02 * size_); }

    /// The image blobs near a body's blob, each with its overlap times the likeness of their colours.
    [[nodiscard]] std::vector<std::pair<int, float>> like_blobs(const Vector2f& pixel, const Vector3f& colour) const {
        const Wendland likeness{options_.colour_support};
        const float reach = BlobOverlap<Gaussian>::reach(sigma_, sigma_ / 2);
        std::vector<std::pair<int, float>> found;
        auto blob = std::ranges::lower_bound(blobs_, pixel.y() - reach, {},
                                             [](const ImageBlob& each) { return each.centre.y(); });
        for (; blob != blobs_.end() && blob->centre.y() < pixel.y() + reach; ++blob) {
            const float apart = (blob->centre - pixel).squaredNorm();
            const float weight = apart < reach * reach ? likeness.value((blob->colour - colour).norm()) : 0;
            if (weight > 0.01F)
                found.emplace_back(static_cast<int>(blob - blobs_.begin()),
                                   weight * BlobOverlap<Gaussian>()(sigma_, blob->size, apart).value);
        }
        return found;
    }

    Camera<Model> camera_;
    double size_;
    BlobMatchOptions options_;
    std::vector<int> vertices_;
    /// In the HSV cone, as are the image blobs', which are in the order of their rows.
    std::vector<std::optional<Vector3f>> colours_;
    std::vector<ImageBlob> blobs_;
    Window window_;
    float sigma_ = 0;
};

}  // namespace detail

}  // namespace perfcap
