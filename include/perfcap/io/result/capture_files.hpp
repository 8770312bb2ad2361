// The files of a capture, beyond those of any skeletal result.
#pragma once

#include <perfcap/capture/pipeline.hpp>
#include <perfcap/io/format/point_cache.hpp>
#include <perfcap/io/format/trc.hpp>
#include <perfcap/io/result/run_settings.hpp>
#include <perfcap/io/result/skeletal_files.hpp>
#include <perfcap/mesh/measures.hpp>

namespace perfcap::io {

namespace detail {

/// It borrows a prepared folder, the body and its atlas.
class CaptureFiles {
public:
    CaptureFiles(const RunFolder& folder, const Body<Human>& body, const Atlas& atlas, const Take& take,
                 FrameRange range, const Warn& warn)
        : folder_(&folder),
          atlas_(&atlas),
          range_(range),
          every_(target_stride(range.size(), count_of(atlas.sources))),
          motion_(folder, body, take.fps, take.rig.up),
          gltf_(folder / "performance.glb"),
          cache_(folder / "surface.pc2") {
        if (every_ > 1)
            warn(concat("performance.glb has the surface of one frame in ", every_,
                        ", so that it still opens; the skin, the meshes and surface.pc2 have all"));
        turn_.linear() = to_y_up(take.rig.up);
        // glTF has one texture place for each vertex, so its mesh is cut at the seams. Its normals must not be.
        const Body<Human> cut{{atlas.spread(body.mesh.vertices), atlas.triangles, {}},
                              atlas.spread(body.skin),
                              body.joints,
                              body.rules,
                              body.minor,
                              {}};
        add_skinned_body(gltf_, Animation<Human>{&cut, {}},
                         atlas.spread(GltfBuilder::unit_normals(view_of(body.mesh))));
    }

    void add(const Moment<>& moment) {
        motion_.add(range_.first + moment.number, moment.pose, moment.joints, moment.vertices, moment.free_surface,
                    moment.quality);
        list(moment);
    }

    /// Takes over a frame that an earlier run finished.
    [[nodiscard]] CaptureQuality recall(int frame) {
        Moment<> moment;
        moment.number = frame - range_.first;
        moment.body = motion_.animation().body;
        motion_.recall(frame, moment.free_surface, moment.quality);
        moment.pose = motion_.animation().poses.back();
        moment.vertices = folder_->vertices_of(frame, moment.body->skin.size());
        list(moment);
        return moment.quality;
    }

    void finish(const Image<Rgb>& texture) {
        motion_.finish(false);
        write_trc(*folder_ / "joints.trc", motion_.animation(), range_.first);
        cache_.finish();
        const std::string png = encode_png(texture, *folder_ / "texture.png");
        write_file(*folder_ / "texture.png", png);
        gltf_.set_texture(png, texture, atlas_->places);
        add_motion(gltf_, motion_.animation());
        gltf_.play_targets(Human::size);
        gltf_.finish();
    }

private:
    void list(const Moment<>& moment) {
        const std::vector<Vector3f> upright = moved(moment.vertices, turn_);
        if (moment.number == 0)
            write_obj(*folder_ / "surface.obj", {upright, moment.body->mesh.triangles}, *atlas_, "texture.png");
        cache_.add(upright);
        if (moment.free_surface && (moment.number % every_ == 0 || moment.number + 1 == range_.size()))
            add_surface(moment);
    }

    /// Importers cope with about a thousand morph targets, and a gigabyte of them.
    [[nodiscard]] static int target_stride(int frames, int vertices) {
        return static_cast<int>(std::ceil(frames / std::min(1000.0, 1e9 / 12 / vertices)));
    }

    /// A morph target acts before the skin, so it holds what the surface has beyond the skinned template, at rest.
    void add_surface(const Moment<>& moment) {
        const PosedBody<Human> posed(*moment.body, moment.pose);
        std::vector<Vector3f> offsets(moment.vertices.size());
        for (int v = 0; v < count_of(offsets); ++v)
            offsets[v] = posed.rest_offset(v, moment.vertices[v].cast<double>()).cast<float>();
        gltf_.add_target(atlas_->spread(offsets), {}, moment.number / motion_.animation().fps);
    }

    const RunFolder* folder_;
    const Atlas* atlas_;
    FrameRange range_;
    int every_;
    MotionFiles motion_;
    GltfBuilder gltf_;
    PointCacheWriter cache_;
    Isometry3d turn_ = Isometry3d::Identity();
};

}  // namespace detail

}  // namespace perfcap::io
