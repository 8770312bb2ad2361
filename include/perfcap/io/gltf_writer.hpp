// Writes a body and its motion as a skinned, animated binary glTF.
#pragma once

#include <tiny_gltf.h>

#include <perfcap/io/animation.hpp>
#include <perfcap/io/ply.hpp>

namespace perfcap::io {

namespace detail {

/// A glTF model with one buffer, to which accessors are added.
class GltfBuilder {
public:
    tinygltf::Model model;

    GltfBuilder() {
        model.asset.version = "2.0";
        model.asset.generator = "perfcap";
    }

    /// `type` is one of TINYGLTF_TYPE_*. Returns the accessor's index.
    template <Number T>
    int add(const std::vector<T>& values, int type, int target = 0) {
        tinygltf::BufferView& view = model.bufferViews.emplace_back();
        view.buffer = 0;
        view.target = target;
        view.byteOffset = bytes_.size();
        view.byteLength = values.size() * sizeof(T);
        for (const T value : values) append_bytes(bytes_, value);
        bytes_.resize((bytes_.size() + 3) / 4 * 4);

        const auto width = static_cast<std::size_t>(tinygltf::GetNumComponentsInType(type));
        tinygltf::Accessor& accessor = model.accessors.emplace_back();
        accessor.bufferView = count_of(model.bufferViews) - 1;
        accessor.type = type;
        accessor.count = values.size() / width;
        accessor.componentType =
            sizeof(T) == 2 ? TINYGLTF_COMPONENT_TYPE_UNSIGNED_SHORT : TINYGLTF_COMPONENT_TYPE_UNSIGNED_INT;
        if constexpr (std::floating_point<T>) {
            accessor.componentType = TINYGLTF_COMPONENT_TYPE_FLOAT;
            accessor.minValues.assign(width, std::numeric_limits<double>::max());
            accessor.maxValues.assign(width, std::numeric_limits<double>::lowest());
            for (std::size_t i = 0; i < values.size(); ++i) {
                accessor.minValues[i % width] = std::min<double>(accessor.minValues[i % width], values[i]);
                accessor.maxValues[i % width] = std::max<double>(accessor.maxValues[i % width], values[i]);
            }
        }
        return count_of(model.accessors) - 1;
    }

    int add_attribute(std::span<const Vector3f> vectors) {
        std::vector<float> values;
        for (const Vector3f& vector : vectors) values.insert(values.end(), {vector.x(), vector.y(), vector.z()});
        return add(values, TINYGLTF_TYPE_VEC3, TINYGLTF_TARGET_ARRAY_BUFFER);
    }

    /// Adds a mesh with a matte material, and returns its one primitive.
    tinygltf::Primitive& add_mesh(const Mesh& mesh) {
        tinygltf::Primitive primitive;
        primitive.mode = TINYGLTF_MODE_TRIANGLES;
        primitive.attributes["POSITION"] = add_attribute(mesh.vertices);
        std::vector<Vector3f> normals = vertex_normals(view_of(mesh));
        std::ranges::replace_if(normals, [](const Vector3f& normal) { return normal.isZero(); }, Vector3f::UnitY());
        primitive.attributes["NORMAL"] = add_attribute(normals);
        std::vector<Vector3f> linear = mesh.colours;
        for (Vector3f& colour : linear) colour = colour.unaryExpr(&to_linear).cwiseMax(0).cwiseMin(1);
        if (!linear.empty()) primitive.attributes["COLOR_0"] = add_attribute(linear);
        std::vector<std::uint32_t> indices;
        for (const Triangle& triangle : mesh.triangles) indices.insert(indices.end(), triangle.begin(), triangle.end());
        primitive.indices = add(indices, TINYGLTF_TYPE_SCALAR, TINYGLTF_TARGET_ELEMENT_ARRAY_BUFFER);
        primitive.material = count_of(model.materials);
        model.materials.emplace_back().pbrMetallicRoughness.metallicFactor = 0;
        return model.meshes.emplace_back().primitives.emplace_back(primitive);
    }

    /// Animates a node's `property` with one value for each of the `times` accessor's keys.
    void add_channel(int node, const std::string& property, int times, const std::vector<float>& values, int type) {
        if (model.animations.empty()) model.animations.emplace_back().name = "performance";
        tinygltf::Animation& animation = model.animations.front();
        tinygltf::AnimationChannel& channel = animation.channels.emplace_back();
        channel.sampler = count_of(animation.samplers);
        channel.target_node = node;
        channel.target_path = property;
        tinygltf::AnimationSampler& sampler = animation.samplers.emplace_back();
        sampler.input = times;
        sampler.output = add(values, type);
    }

    void write(const Path& path) {
        model.buffers.emplace_back().data.assign(bytes_.begin(), bytes_.end());
        AtomicFile file(path);
        if (!tinygltf::TinyGLTF().WriteGltfSceneToStream(&model, file.stream(), false, true))
            file.stream().setstate(std::ios::failbit);
        file.commit();
    }

private:
    std::string bytes_;
};

/// Nodes 0 to `S::size` - 1 are the joints, and the next one is the mesh.
template <Skeleton S>
void add_skinned_body(GltfBuilder& gltf, const Animation<S>& animation) {
    const Body<S>& body = *animation.body;
    tinygltf::Skin skin;
    std::vector<float> inverse_binds;
    for (int j = 0; j < S::size; ++j) {
        tinygltf::Node& node = gltf.model.nodes.emplace_back();
        node.name = S::joints[j].name;
        const Vector3d offset = animation.rest_offset(j);
        node.translation = {offset.x(), offset.y(), offset.z()};
        if (j > 0) gltf.model.nodes[S::joints[j].parent].children.push_back(j);
        skin.joints.push_back(j);
        const Vector3f back = -body.joints[j].template cast<float>();
        inverse_binds.insert(inverse_binds.end(),
                             {1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, back.x(), back.y(), back.z(), 1});
    }
    skin.skeleton = 0;
    skin.inverseBindMatrices = gltf.add(inverse_binds, TINYGLTF_TYPE_MAT4);
    gltf.model.skins.push_back(skin);

    std::vector<std::uint16_t> joints;
    std::vector<float> weights;
    for (const SkinWeights& influences : body.skin) {
        for (const Influence& influence : influences) {
            joints.push_back(static_cast<std::uint16_t>(influence.weight > 0 ? influence.joint : 0));
            weights.push_back(influence.weight);
        }
    }
    tinygltf::Primitive& primitive = gltf.add_mesh(body.mesh);
    primitive.attributes["JOINTS_0"] = gltf.add(joints, TINYGLTF_TYPE_VEC4, TINYGLTF_TARGET_ARRAY_BUFFER);
    primitive.attributes["WEIGHTS_0"] = gltf.add(weights, TINYGLTF_TYPE_VEC4, TINYGLTF_TARGET_ARRAY_BUFFER);
    tinygltf::Node& surface = gltf.model.nodes.emplace_back();
    surface.name = "body";
    surface.mesh = surface.skin = 0;
    gltf.model.scenes.emplace_back().nodes = {0, S::size};
    gltf.model.defaultScene = 0;
}

template <Skeleton S>
void add_motion(GltfBuilder& gltf, const Animation<S>& animation) {
    std::vector<float> seconds(animation.poses.size());
    for (int i = 0; i < count_of(seconds); ++i) seconds[i] = static_cast<float>(i / animation.fps);
    const int times = gltf.add(seconds, TINYGLTF_TYPE_SCALAR);
    for (int j = 0; j < S::size; ++j) {
        std::vector<float> rotations;
        std::vector<float> translations;
        Eigen::Vector4d last = Eigen::Vector4d::UnitW();
        for (const Pose& pose : animation.poses) {
            // q and -q are one rotation; the nearer of them interpolates the short way.
            const Eigen::Vector4d quaternion = Eigen::Quaterniond(animation.rotation(j, pose)).coeffs();
            last = quaternion * std::copysign(1, quaternion.dot(last));
            const Vector3d translation = animation.translation(j, pose);
            for (int k = 0; k < 4; ++k) rotations.push_back(static_cast<float>(last[k]));
            for (int k = 0; k < 3; ++k) translations.push_back(static_cast<float>(translation[k]));
        }
        gltf.add_channel(j, "rotation", times, rotations, TINYGLTF_TYPE_VEC4);
        if (animation.translates(j)) gltf.add_channel(j, "translation", times, translations, TINYGLTF_TYPE_VEC3);
    }
}

}  // namespace detail

/// The first pose is at time 0. With no poses, the file is a rigged model that `read_mesh` reads back.
template <Skeleton S>
void write_glb(const Path& path, const Animation<S>& animation) {
    detail::GltfBuilder gltf;
    detail::add_skinned_body(gltf, animation);
    if (!animation.poses.empty()) detail::add_motion(gltf, animation);
    gltf.write(path);
}

}  // namespace perfcap::io
