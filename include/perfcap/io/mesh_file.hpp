// Reads a template: PLY, OBJ or glTF, with its skeleton if it has one.
#pragma once

#include <tiny_obj_loader.h>

#include <perfcap/io/gltf_reader.hpp>

namespace perfcap::io {

namespace detail {

[[nodiscard]] inline Mesh read_obj(const Path& path) {
    const std::string text = read_text(path);
    // tinyobjloader reads a number as far as it can, so "0,5" would quietly become 0.
    for (const std::string_view line : split(text, "\n")) {
        const std::vector<std::string_view> word = words(line.substr(0, line.find('#')));
        if (word.empty() || word[0] != "v") continue;
        if (word.size() < 4 || !std::all_of(word.begin() + 1, word.end(), parse_number)) {
            throw Error(path.string(), ": the vertex '", line.substr(0, 80),
                        "' is not three numbers with decimal points; export the mesh again");
        }
    }
    tinyobj::ObjReaderConfig config;
    config.vertex_color = false;
    config.triangulate = false;
    tinyobj::ObjReader reader;
    if (!reader.ParseFromString(text, "", config))
        throw Error(path.string(), ": not valid OBJ (", trimmed(reader.Error()), "); export the mesh again");
    const tinyobj::attrib_t& data = reader.GetAttrib();
    Mesh mesh;
    for (std::size_t i = 0; i + 2 < data.vertices.size(); i += 3) {
        mesh.vertices.emplace_back(&data.vertices[i]);
        if (data.colors.size() == data.vertices.size()) mesh.colours.emplace_back(255 * Vector3f(&data.colors[i]));
    }
    for (const tinyobj::shape_t& shape : reader.GetShapes()) {
        auto next = shape.mesh.indices.begin();
        for (const auto size : shape.mesh.num_face_vertices) {
            std::vector<int> corners(size);
            for (int& corner : corners) corner = (next++)->vertex_index;
            add_polygon(mesh, corners);
        }
    }
    return mesh;
}

}  // namespace detail

/// The result has triangles, and all their corners are finite vertices.
[[nodiscard]] inline RiggedMesh read_mesh(const Path& path) {
    const std::string extension = detail::extension_of(path);
    RiggedMesh model;
    if (extension == ".ply") {
        model.mesh = detail::PlyReader(path).read();
    } else if (extension == ".obj") {
        model.mesh = detail::read_obj(path);
    } else if (extension == ".glb" || extension == ".gltf") {
        model = detail::GltfReader(path).read();
    } else {
        throw Error(path.string(), ": unknown mesh format; give .ply, .obj, .glb or .gltf");
    }
    const Mesh& mesh = model.mesh;
    if (mesh.triangles.empty())
        throw Error(path.string(), ": the mesh has no faces; export it as a surface, not as points");
    const auto sound = [&](int v) { return v >= 0 && v < count_of(mesh.vertices); };
    if (!std::ranges::all_of(mesh.triangles,
                             [&](const Triangle& triangle) { return std::ranges::all_of(triangle, sound); })) {
        throw Error(path.string(), ": a face uses a vertex that the mesh does not have; export the mesh again");
    }
    if (!std::ranges::all_of(mesh.vertices, [](const Vector3f& vertex) { return vertex.allFinite(); })) {
        throw Error(path.string(), ": a vertex is not a finite number; export the mesh again");
    }
    return model;
}

/// The body of a rigged template, or nothing for a scan without a skeleton.
[[nodiscard]] inline std::optional<Body<Human>> bind_template(const RiggedMesh& model, const Path& path) {
    if (model.bones.empty()) return std::nullopt;
    try {
        Body<Human> body = bind_human(model);
        if (body.size() < 0.3 || body.size() > 5)
            throw Error("the model is ", body.size(), " m large, which suggests the wrong unit: export it in metres");
        return body;
    } catch (const Error& error) {
        throw Error(path.string(), ": ", error.what());
    }
}

}  // namespace perfcap::io
