// The performer's texture atlas, blended from the views of a few moments. The first counts most, since the mesh may
// slide a little afterwards; the later ones fill in what it hides.
#pragma once

#include <perfcap/body/limbs.hpp>
#include <perfcap/camera/pinhole.hpp>
#include <perfcap/capture/pipeline.hpp>
#include <perfcap/fit/mesh_views.hpp>
#include <perfcap/fit/sure_colours.hpp>
#include <perfcap/image/inpaint.hpp>
#include <perfcap/mesh/atlas.hpp>

namespace perfcap {

struct AtlasOptions {
    /// The second moment comes this many seconds after the first, and each later gap is twice as long.
    double first_gap = 0.25;
    int moments = 5;
    float later_weight = 0.1F;
    /// The images are reduced until the body is at most about this many pixels large.
    double detail = 1000;
    TextureOptions blending{.sharpness = 6};
};

template <CameraModel Model = BrownConrady<>, Executor Exec = Serial>
class TextureStage {
public:
    static constexpr std::string_view name = "texture";

    TextureStage(Rig<Model> rig, double fps, const AtlasOptions& options = {}, Exec executor = Exec())
        : options_(options), fps_(fps), views_(std::move(rig), {.detail = options.detail}, {}, std::move(executor)) {}

    template <Skeleton S>
    void process(Moment<S>& moment) {
        if (atlas_.side == 0) start(*moment.body, middle_of(moment.vertices));
        if (taken_ == options_.moments || moment.number < next_ || !moment.quality.is_sound()) return;
        const Observation seen = views_.observe(moment.views, middle_of(moment.vertices));
        const MeshView mesh{moment.vertices, moment.body->mesh.triangles};
        for (TextureLayer& layer : with_sure_colours(views_.texture(seen, mesh, options_.blending), seen)) {
            for (float& weight : layer.weights) weight *= taken_ == 0 ? 1 : options_.later_weight;
            layer.image.grey = {};
            layers_.push_back({std::move(layer.image), atlas_.spread(layer.cells), atlas_.spread(layer.weights)});
        }
        next_ = moment.number + options_.first_gap * fps_ * std::exp2(taken_++);
    }

    /// Settled by the first moment.
    [[nodiscard]] const Atlas& atlas() const { return atlas_; }

    /// From the moments so far. What no camera saw has the template's vertex colours, and the charts bleed outwards.
    [[nodiscard]] Image<Rgb> picture() const {
        const int side = atlas_.side;
        std::vector<Vector3f> flat;
        flat.reserve(atlas_.places.size());
        for (const Vector2f& place : atlas_.places) flat.emplace_back(place.x(), place.y(), 1);
        Rasteriser drawn;
        drawn.draw(Camera<Pinhole<>>{"", side, side, {}}, {flat, atlas_.triangles}, Window{0, 0, side, side, 1},
                   Sides::both);
        Image<Rgb> picture(side, side);
        Image<float> known(side, side);
        for (int i = 0; i < side * side; ++i) {
            const int x = i % side;
            const int y = i / side;
            if (!drawn.covered(x, y)) continue;
            const auto [a, b, c] = drawn.triangle(x, y);
            const Vector3f mix = drawn.barycentric(x, y);
            picture(x, y) = to_rgb(mix[0] * colours_[a] + mix[1] * colours_[b] + mix[2] * colours_[c]);
            known(x, y) = 1;
        }
        render_textured(drawn, layers_, &Cutout::colour,
                        [&](int x, int y, const Vector3f& colour) { picture(x, y) = to_rgb(colour); });
        inpaint(picture, known);
        return picture;
    }

    void archive(Archive& archive) { archive(layers_, taken_, next_); }

private:
    template <Skeleton S>
    void start(const Body<S>& body, const Vector3d& nearby) {
        const Mesh& rest = body.mesh;
        const double size = body.size();
        // Each limb's two halves, and the trunk.
        std::vector<int> parts(body.skin.size());
        for (const Limb limb : limbs_of<S>()) {
            for (int v = 0; v < count_of(parts); ++v) {
                if (in_subtree<S>(body.owner(v), limb.ball)) parts[v] = std::min(body.owner(v), limb.hinge());
            }
        }
        views_.set_size(size);
        double scale = 0;
        for (const Camera<Model>& camera : views_.rig().cameras)
            scale = std::max(scale, camera.pixels_per_metre(nearby));
        atlas_ = unwrap(view_of(rest), std::min(scale, options_.detail / size), parts);
        colours_ = rest.colours.empty() ? std::vector<Vector3f>(atlas_.sources.size(), Vector3f::Constant(128))
                                        : atlas_.spread(rest.colours);
    }

    AtlasOptions options_;
    double fps_;
    MeshViews<Model, Exec> views_;
    Atlas atlas_;
    /// Both by the atlas's vertices.
    std::vector<Vector3f> colours_;
    std::vector<TextureLayer> layers_;
    int taken_ = 0;
    double next_ = 0;
};

}  // namespace perfcap
