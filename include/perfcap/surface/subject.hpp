// The mesh that is tracked, as it lies in the first frame: the user's scan, or one built from the images.
#pragma once

#include <perfcap/fit/tighten.hpp>
#include <perfcap/render/vertex_colours.hpp>
#include <perfcap/surface/align.hpp>
#include <perfcap/surface/hull_template.hpp>

namespace perfcap {

/// Lengths are shares of the subject's size.
struct SubjectOptions {
    HullOptions hull;
    TightenOptions tighten;
    AlignOptions align;
    /// A scan's vertices this close are one, and its separate parts this close move together.
    double weld = 1e-5;
    double bridge = 0.015;
};

/// A mesh with one vertex for each place, and the way back to the mesh that the user knows.
class Subject {
public:
    /// Empty if the silhouettes show nothing. An empty `scan` asks for a template from the images.
    template <CameraModel Model, Executor Exec>
    [[nodiscard]] static std::optional<Subject> find(MeshViews<Model, Exec>& views, Frame frame, const Mesh& scan,
                                                     const SubjectOptions& options = {}, const Figure& person = {}) {
        Mesh hull = hull_template(views, frame, options.hull, person);
        if (hull.triangles.empty()) return std::nullopt;
        const Observation seen = views.observe(frame, middle_of(hull.vertices));
        Subject subject;
        if (scan.triangles.empty()) {
            tighten(views, seen, hull, options.tighten);
            subject.keep(hull, 0, 0);
        } else {
            const double size = bounds(scan.vertices).sizes().maxCoeff();
            subject.keep(scan, static_cast<float>(options.weld * size), static_cast<float>(options.bridge * size));
            const Isometry3d motion = align_scan(views, seen, subject.surface(), view_of(hull), options.align);
            for (Mesh* mesh : {&subject.given_, &subject.welded_.mesh}) mesh->vertices = moved(mesh->vertices, motion);
        }
        if (subject.given_.colours.empty()) {
            VertexColours colours(count_of(subject.welded_.mesh.vertices));
            colours.add(views.texture(seen, subject.surface()));
            subject.for_user(colours.on(subject.linked()), subject.given_.colours);
        }
        return subject;
    }

    /// A welded mesh, where it is.
    [[nodiscard]] static Subject given(const Mesh& mesh, double size, const SubjectOptions& options = {}) {
        Subject subject;
        subject.keep(mesh, 0, static_cast<float>(options.bridge * size));
        if (subject.surface().vertices.size() != mesh.vertices.size())
            throw Error("a guided mesh must have no loose vertices; weld it first");
        return subject;
    }

    /// The scan's own vertices and triangles, or the template that was built; placed and coloured.
    [[nodiscard]] const Mesh& mesh() const { return given_; }
    /// The welded mesh to draw, and the same with bridges between its parts.
    [[nodiscard]] MeshView surface() const { return view_of(welded_.mesh); }
    [[nodiscard]] MeshView linked() const { return {welded_.mesh.vertices, linked_}; }

    /// From a value for each welded vertex to one for each vertex of `mesh()`.
    void for_user(std::span<const Vector3f> values, std::vector<Vector3f>& result) const {
        result.resize(welded_.index_of.size());
        for (std::size_t v = 0; v < result.size(); ++v) result[v] = values[std::max(welded_.index_of[v], 0)];
    }

private:
    void keep(const Mesh& mesh, float weld, float bridge) {
        given_ = mesh;
        welded_ = weld > 0 ? welded(mesh, weld) : submesh(mesh, [](const Triangle&) { return true; });
        face_outwards(welded_.mesh);
        linked_ = with_bridges(surface(), bridge);
    }

    Mesh given_;
    ReducedMesh welded_;
    std::vector<Triangle> linked_;
};

}  // namespace perfcap
