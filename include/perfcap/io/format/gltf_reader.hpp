// Reads the meshes of a glTF scene as one, with its skeleton, in the pose that the scene's nodes give.
#pragma once

#include <tiny_gltf.h>

#include <perfcap/body/bind_human.hpp>
#include <perfcap/io/format/image_file.hpp>
#include <perfcap/io/format/ply.hpp>

namespace perfcap::io::detail {

class GltfReader {
public:
    explicit GltfReader(Path path) : path_(std::move(path)) {
        std::string bytes = read_bytes(path_);
        const bool binary = bytes.starts_with("glTF");
        if (!binary) bytes = decode_text(std::move(bytes));
        check_description(binary ? json_chunk(bytes) : bytes);
        tinygltf::TinyGLTF loader;
        // Pictures are kept as their files' bytes, and only those in use are decoded.
        loader.SetImageLoader(
            [](tinygltf::Image* image, int, std::string*, std::string*, int, int, const unsigned char* data, int length,
               void*) {
                image->image.assign(data, data + length);
                return true;
            },
            nullptr);
        std::string error;
        std::string warning;
        const std::string folder = path_.parent_path().string();
        const auto size = static_cast<unsigned>(bytes.size());
        const bool loaded =
            binary ? loader.LoadBinaryFromMemory(&model_, &error, &warning,
                                                 reinterpret_cast<const unsigned char*>(bytes.data()), size, folder)
                   : loader.LoadASCIIFromString(&model_, &error, &warning, bytes.data(), size, folder);
        if (!loaded) fail(concat("damaged, or not glTF (", trimmed(error), ")"));
    }

    [[nodiscard]] RiggedMesh read() {
        check_instances();
        place_nodes();
        const bool rigged = std::ranges::any_of(
            model_.nodes, [](const tinygltf::Node& node) { return node.mesh >= 0 && node.skin >= 0; });
        for (int n = 0; n < count_of(model_.nodes); ++n) {
            if (model_.nodes[n].mesh < 0) continue;
            for (const tinygltf::Primitive& primitive : at(model_.meshes, model_.nodes[n].mesh).primitives) {
                if (primitive.mode == TINYGLTF_MODE_TRIANGLES && primitive.attributes.contains("POSITION"))
                    add(n, primitive);
            }
        }
        if (!coloured_) result_.mesh.colours.clear();
        if (!rigged) return {std::move(result_.mesh), {}, {}, std::move(result_.texture)};
        return std::move(result_);
    }

private:
    using Matrix4d = Eigen::Matrix4d;

    [[noreturn]] void fail(std::string_view problem) const {
        throw Error(path_.string(), ": ", problem, "; export the model again");
    }

    /// Of a binary file, all of whose chunks must be there.
    [[nodiscard]] std::string_view json_chunk(std::string_view bytes) const {
        const auto length_at = [&](std::size_t offset) -> std::size_t {
            const std::optional<std::uint32_t> length = number_at<std::uint32_t>(bytes, offset);
            if (!length || *length + offset + 8 > bytes.size()) fail("damaged: it claims more data than it holds");
            return *length;
        };
        const std::size_t length = length_at(12);
        if (20 + length < bytes.size()) std::ignore = length_at(20 + length);
        return bytes.substr(20, length);
    }

    /// A compressed file lacks what the loader insists on, so the cause is sought before it runs.
    void check_description(std::string_view json) const {
        check_nesting(path_, json);
        const std::size_t start = std::min(json.find("\"extensionsRequired\""), json.size());
        for (const std::string_view name : split(json.substr(start, json.find(']', start) - start), "\"")) {
            if (name.ends_with("_compression"))
                throw Error(path_.string(), ": it is compressed with ", name, "; export it without compression");
        }
    }

    /// Nodes may repeat a mesh, so a small file can stand for any number of vertices.
    void check_instances() const {
        std::size_t bytes = 0;
        for (const tinygltf::Buffer& buffer : model_.buffers) bytes += buffer.data.size();
        std::size_t items = 0;
        for (const tinygltf::Node& node : model_.nodes) {
            if (node.mesh < 0) continue;
            for (const tinygltf::Primitive& primitive : at(model_.meshes, node.mesh).primitives) {
                const auto positions = primitive.attributes.find("POSITION");
                for (const int index :
                     {positions == primitive.attributes.end() ? -1 : positions->second, primitive.indices})
                    items += 1 + (index < 0 ? 0 : std::min(at(model_.accessors, index).count, bytes));
                if (items > 1'000'000 + limits::instances * bytes / 12) fail("it repeats its meshes too often");
            }
        }
    }

    template <std::ranges::random_access_range Items>
    [[nodiscard]] const std::ranges::range_value_t<Items>& at(const Items& items, double index) const {
        if (!(index >= 0 && index < static_cast<double>(items.size())))
            fail("it refers to a part that it does not have");
        return items[static_cast<std::size_t>(index)];
    }

    [[nodiscard]] static Matrix4d local_transform(const tinygltf::Node& node) {
        if (node.matrix.size() == 16) return Matrix4d(node.matrix.data());
        Matrix3d linear = Matrix3d::Identity();
        if (node.rotation.size() == 4)
            linear = Eigen::Quaterniond(node.rotation.data()).normalized().toRotationMatrix();
        if (node.scale.size() == 3) linear = linear * Vector3d(node.scale.data()).asDiagonal();
        Matrix4d transform = Matrix4d::Identity();
        transform.topLeftCorner<3, 3>() = linear;
        if (node.translation.size() == 3) transform.topRightCorner<3, 1>() = Vector3d(node.translation.data());
        return transform;
    }

    /// Every node becomes a bone, so that a mesh that merely hangs from a joint follows it too.
    void place_nodes() {
        const int count = count_of(model_.nodes);
        result_.bones.resize(count);
        for (int n = 0; n < count; ++n) {
            for (const int child : model_.nodes[n].children) {
                if (at(result_.bones, child).parent >= 0) fail("a node has two parents");
                result_.bones[child].parent = n;
            }
        }
        for (int n = 0; n < count; ++n) {
            Matrix4d& world = worlds_.emplace_back(Matrix4d::Identity());
            for (int node = n, depth = 0; node >= 0; node = result_.bones[node].parent) {
                if (++depth > std::min(count, 1000)) fail("its nodes form a loop, or a chain of over 1000");
                world = local_transform(model_.nodes[node]) * world;
            }
            if (model_.nodes[n].mesh < 0) result_.bones[n].name = model_.nodes[n].name;
            result_.bones[n].position = world.topRightCorner<3, 1>();
        }
    }

    [[nodiscard]] double component(const unsigned char* bytes, const tinygltf::Accessor& accessor) const {
        const auto scaled = [&](auto value) {
            return accessor.normalized ? value / static_cast<double>(std::numeric_limits<decltype(value)>::max())
                                       : value;
        };
        switch (accessor.componentType) {
            case TINYGLTF_COMPONENT_TYPE_BYTE: return scaled(from_bytes<std::int8_t>(bytes));
            case TINYGLTF_COMPONENT_TYPE_UNSIGNED_BYTE: return scaled(from_bytes<std::uint8_t>(bytes));
            case TINYGLTF_COMPONENT_TYPE_SHORT: return scaled(from_bytes<std::int16_t>(bytes));
            case TINYGLTF_COMPONENT_TYPE_UNSIGNED_SHORT: return scaled(from_bytes<std::uint16_t>(bytes));
            case TINYGLTF_COMPONENT_TYPE_UNSIGNED_INT: return from_bytes<std::uint32_t>(bytes);
            case TINYGLTF_COMPONENT_TYPE_FLOAT: return from_bytes<float>(bytes);
            default: fail("it has numbers of an unknown type");
        }
    }

    /// The first `rows` components of an accessor, one column for each of at least `least_count` items.
    [[nodiscard]] MatrixXd values(int index, int rows, Eigen::Index least_count = 0) const {
        const tinygltf::Accessor& accessor = at(model_.accessors, index);
        if (accessor.sparse.isSparse) fail("it has sparse accessors, which are not supported");
        const tinygltf::BufferView& view = at(model_.bufferViews, accessor.bufferView);
        const std::vector<unsigned char>& data = at(model_.buffers, view.buffer).data;
        const int size = tinygltf::GetComponentSizeInBytes(accessor.componentType);
        const int stride = accessor.ByteStride(view);
        const double end = static_cast<double>(view.byteOffset) + static_cast<double>(accessor.byteOffset) +
                           (static_cast<double>(accessor.count) - 1) * stride + rows * size;
        if (stride <= 0 || tinygltf::GetNumComponentsInType(accessor.type) < rows ||
            end > static_cast<double>(data.size()) || std::cmp_less(accessor.count, least_count)) {
            fail("it claims more data than it holds");
        }
        MatrixXd result(rows, accessor.count);
        for (Eigen::Index i = 0; i < result.cols(); ++i) {
            const unsigned char* item = data.data() + view.byteOffset + accessor.byteOffset + i * stride;
            for (Eigen::Index k = 0; k < rows; ++k) result(k, i) = component(item + k * size, accessor);
        }
        return result;
    }

    /// Each vertex's four joints, as nodes, and the matrix that takes it to the scene.
    [[nodiscard]] std::vector<Matrix4d> add_skin(int node, const tinygltf::Primitive& primitive, Eigen::Index count) {
        const auto& attributes = primitive.attributes;
        std::vector<Matrix4d> transforms(count, worlds_[node]);
        const std::size_t first = result_.skin.size();
        result_.skin.resize(first + count, SkinWeights{{{node, 1}}});
        if (model_.nodes[node].skin < 0 || !attributes.contains("JOINTS_0") || !attributes.contains("WEIGHTS_0"))
            return transforms;
        const tinygltf::Skin& skin = at(model_.skins, model_.nodes[node].skin);
        std::vector<Matrix4d> palette;
        palette.reserve(skin.joints.size());
        for (const int joint : skin.joints) palette.push_back(at(worlds_, joint));
        if (skin.inverseBindMatrices >= 0) {
            const MatrixXd inverse = values(skin.inverseBindMatrices, 16, count_of(palette));
            for (int j = 0; j < count_of(palette); ++j) palette[j] = palette[j] * Matrix4d(&inverse(0, j));
        }
        const MatrixXd joints = values(attributes.at("JOINTS_0"), 4, count);
        const MatrixXd weights = values(attributes.at("WEIGHTS_0"), 4, count);
        for (Eigen::Index v = 0; v < count; ++v) {
            const double total = weights.col(v).sum();
            if (!(total > 0) || !std::isfinite(total) || weights.col(v).minCoeff() < 0) continue;
            transforms[v].setZero();
            for (int k = 0; k < 4; ++k) {
                transforms[v] += weights(k, v) / total * at(palette, joints(k, v));
                result_.skin[first + v][k] = {at(skin.joints, joints(k, v)), static_cast<float>(weights(k, v) / total)};
            }
        }
        return transforms;
    }

    /// The number among the result's pictures of a primitive's base colour; -1 if it has none that can be read.
    [[nodiscard]] int picture_of(const tinygltf::Primitive& primitive) {
        if (primitive.material < 0 || !primitive.attributes.contains("TEXCOORD_0")) return -1;
        const int texture = at(model_.materials, primitive.material).pbrMetallicRoughness.baseColorTexture.index;
        const int source = texture < 0 ? -1 : at(model_.textures, texture).source;
        if (source < 0 || at(model_.images, source).image.empty()) return -1;
        const auto [entry, fresh] = pictures_.try_emplace(source, count_of(result_.texture.pictures));
        const std::vector<unsigned char>& bytes = model_.images[source].image;
        if (fresh)
            result_.texture.pictures.push_back(
                decode_image({reinterpret_cast<const char*>(bytes.data()), bytes.size()}, path_));
        return entry->second;
    }

    void add_texture(const tinygltf::Primitive& primitive, Eigen::Index count) {
        const int picture = picture_of(primitive);
        const MatrixXd places =
            picture < 0 ? MatrixXd::Zero(2, count) : values(primitive.attributes.at("TEXCOORD_0"), 2, count);
        if (!places.allFinite()) fail("a texture coordinate is not a finite number");
        for (Eigen::Index v = 0; v < count; ++v) result_.texture.places.emplace_back(places(0, v), places(1, v));
        result_.texture.picture_of.resize(result_.texture.places.size(), picture);
    }

    void add(int node, const tinygltf::Primitive& primitive) {
        Mesh& mesh = result_.mesh;
        const int first = count_of(mesh.vertices);
        const MatrixXd positions = values(primitive.attributes.at("POSITION"), 3);
        const Eigen::Index count = positions.cols();
        check_mesh_size(path_, first + count, mesh.triangles.size());
        const std::vector<Matrix4d> transforms = add_skin(node, primitive, count);
        const bool coloured = primitive.attributes.contains("COLOR_0");
        const MatrixXd colours =
            coloured ? values(primitive.attributes.at("COLOR_0"), 3, count) : MatrixXd::Constant(3, count, 0.2);
        coloured_ |= coloured;
        add_texture(primitive, count);
        for (Eigen::Index v = 0; v < count; ++v) {
            const Eigen::Vector4d point =
                transforms[v] * Eigen::Vector4d(positions(0, v), positions(1, v), positions(2, v), 1);
            mesh.vertices.emplace_back(narrowed(point.x()), narrowed(point.y()), narrowed(point.z()));
            mesh.colours.emplace_back(Vector3d(&colours(0, v)).cast<float>().unaryExpr(&to_srgb));
        }
        const MatrixXd indices = primitive.indices >= 0 ? values(primitive.indices, 1) : MatrixXd();
        const auto corner = [&](Eigen::Index i) {
            const double index = primitive.indices >= 0 ? indices(i) : static_cast<double>(i);
            if (!(index >= 0 && index < static_cast<double>(count)))
                fail("a triangle uses a vertex that it does not have");
            return first + static_cast<int>(index);
        };
        for (Eigen::Index i = 0; i + 2 < (primitive.indices >= 0 ? indices.size() : count); i += 3) {
            mesh.triangles.push_back({corner(i), corner(i + 1), corner(i + 2)});
        }
    }

    Path path_;
    tinygltf::Model model_;
    std::vector<Matrix4d> worlds_;
    RiggedMesh result_;
    std::map<int, int> pictures_;
    bool coloured_ = false;
};

}  // namespace perfcap::io::detail
