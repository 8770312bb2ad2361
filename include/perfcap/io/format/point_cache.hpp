// A moving mesh as an OBJ of its first frame, and a PC2 vertex cache of all frames.
#pragma once

#include <perfcap/io/format/ply.hpp>
#include <perfcap/mesh/atlas.hpp>

namespace perfcap::io {

/// With an `atlas`, a material file of the same stem is written too, which names the picture `texture`.
inline void write_obj(const Path& path, MeshView mesh, const Atlas& atlas = {}, std::string_view texture = {}) {
    AtomicFile file(path);
    std::ostream& out = file.stream();
    if (atlas.side > 0) {
        const Path material = Path(path).replace_extension(".mtl");
        write_file(material, concat("newmtl skin\nKd 1 1 1\nKs 0 0 0\nmap_Kd ", texture, '\n'));
        out << "mtllib " << material.filename().string() << "\nusemtl skin\n";
    }
    const auto number = [](float value) { return ' ' + detail::fixed(value, 6); };
    for (const Vector3f& point : mesh.vertices)
        out << 'v' << number(point.x()) << number(point.y()) << number(point.z()) << '\n';
    for (const Vector2f& place : atlas.places) {
        const Vector2f at = (place.array() + 0.5F) / static_cast<float>(atlas.side);
        out << "vt" << number(at.x()) << number(1 - at.y()) << '\n';
    }
    out << "s 1\n";
    for (std::size_t t = 0; t < mesh.triangles.size(); ++t) {
        out << 'f';
        for (int k = 0; k < 3; ++k) {
            out << ' ' << mesh.triangles[t][k] + 1;
            if (atlas.side > 0) out << '/' << atlas.triangles[t][k] + 1;
        }
        out << '\n';
    }
    file.commit();
}

/// The file appears under its name when `finish` is called.
class PointCacheWriter {
public:
    explicit PointCacheWriter(const Path& path) : file_(path) { write_header(); }

    /// Every frame has as many vertices.
    void add(std::span<const Vector3f> vertices) {
        std::string bytes;
        for (const Vector3f& vertex : vertices) {
            for (const float value : vertex) detail::append_bytes(bytes, value);
        }
        file_.stream() << bytes;
        file_.flush();
        vertices_ = count_of(vertices);
        ++frames_;
    }

    void finish() {
        file_.stream().seekp(0);
        write_header();
        file_.commit();
    }

private:
    /// The version, the vertices, the first frame, the frames from one sample to the next, and the samples.
    void write_header() {
        std::string bytes = concat("POINTCACHE2", '\0');
        for (const std::int32_t value : {1, vertices_}) detail::append_bytes(bytes, value);
        for (const float value : {0.F, 1.F}) detail::append_bytes(bytes, value);
        detail::append_bytes(bytes, frames_);
        file_.stream() << bytes;
    }

    AtomicFile file_;
    std::int32_t vertices_ = 0;
    std::int32_t frames_ = 0;
};

}  // namespace perfcap::io
