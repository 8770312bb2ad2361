// PLY meshes: reads ASCII and both byte orders, and writes binary little-endian.
#pragma once

#include <perfcap/image/colour.hpp>
#include <perfcap/io/file/bytes.hpp>
#include <perfcap/io/file/files.hpp>
#include <perfcap/mesh/mesh.hpp>

namespace perfcap::io {

namespace detail {

/// `put(index, place)` writes a record of at most 16 bytes, and returns its end.
template <std::invocable<std::size_t, char*> Put>
[[gnu::flatten]] void write_records(std::ostream& stream, std::size_t count, const Put& put) {
    constexpr std::size_t piece = 16384;
    std::string bytes(16 * piece, '\0');
    for (std::size_t first = 0; first < count; first += piece) {
        char* next = bytes.data();
        for (std::size_t i = first; i < std::min(first + piece, count); ++i) next = put(i, next);
        stream.write(bytes.data(), next - bytes.data());
    }
}

inline void check_mesh_size(const Path& path, std::size_t vertices, std::size_t triangles) {
    if (vertices > limits::vertices || triangles > 2 * limits::vertices)
        throw Error(path.string(), ": the limit for a mesh is ", limits::vertices,
                    " vertices and twice as many triangles; decimate it");
}

/// What no float can hold becomes infinite.
[[nodiscard]] inline float narrowed(double value) {
    return std::abs(value) < 3e38 ? static_cast<float>(value) : std::numeric_limits<float>::infinity();
}

/// Cuts a polygon into a fan of triangles.
inline void add_polygon(Mesh& mesh, std::span<const int> corners) {
    for (std::size_t i = 2; i < corners.size(); ++i) mesh.triangles.push_back({corners[0], corners[i - 1], corners[i]});
}

struct PlyType {
    std::array<std::string_view, 2> names;
    std::size_t size;
    double (*read)(const char*, std::endian);
};

template <Number T>
[[nodiscard]] constexpr PlyType ply_type(std::string_view name, std::string_view sized_name) {
    return {{name, sized_name}, sizeof(T), [](const char* bytes, std::endian order) -> double {
                return from_bytes<T>(bytes, order);
            }};
}

inline constexpr std::array ply_types{
    ply_type<std::int8_t>("char", "int8"),    ply_type<std::uint8_t>("uchar", "uint8"),
    ply_type<std::int16_t>("short", "int16"), ply_type<std::uint16_t>("ushort", "uint16"),
    ply_type<std::int32_t>("int", "int32"),   ply_type<std::uint32_t>("uint", "uint32"),
    ply_type<float>("float", "float32"),      ply_type<double>("double", "float64")};

class PlyReader {
public:
    explicit PlyReader(Path path) : path_(std::move(path)), bytes_(read_bytes(path_)) {
        const std::string header = lower_case(std::string_view(bytes_).substr(0, 65536));
        if (header.find("binary_") >= header.find("end_header") || header.find("format ascii") != std::string::npos)
            bytes_ = decode_text(std::move(bytes_));
    }

    [[nodiscard]] Mesh read() {
        rest_ = bytes_;
        read_header();
        check_claims();
        Mesh mesh;
        for (const Element& element : elements_) {
            if (element.properties.empty()) continue;
            for (std::size_t i = 0; i < element.count; ++i) read_item(element, mesh);
        }
        return mesh;
    }

private:
    struct Property {
        std::string name;
        const PlyType* type;
        /// The type of the count, for a list.
        const PlyType* count_type;
    };

    struct Element {
        std::string name;
        std::size_t count;
        std::vector<Property> properties;
    };

    [[noreturn]] void fail(std::string_view problem) const {
        throw Error(path_.string(), ": ", problem, "; export the mesh again");
    }

    [[nodiscard]] const PlyType* type_named(std::string_view name) const {
        for (const PlyType& type : ply_types) {
            if (std::ranges::count(type.names, name) > 0) return &type;
        }
        fail(concat("unknown PLY type '", name, "'"));
    }

    [[nodiscard]] std::size_t count_from(std::optional<double> number) const {
        if (!number || *number < 0 || *number > static_cast<double>(bytes_.size()))
            fail("it claims more data than it holds");
        return static_cast<std::size_t>(*number);
    }

    /// Each value takes its size in bytes, or in a text at least one.
    void check_claims() const {
        std::size_t least = 0;
        for (const Element& element : elements_) {
            for (const Property& property : element.properties) {
                const PlyType& first = property.count_type != nullptr ? *property.count_type : *property.type;
                least += element.count * (order_ ? first.size : 1);
                if (least > rest_.size()) fail("it claims more data than it holds");
            }
            const auto has = [&](std::string_view axis) {
                return std::ranges::count(element.properties, axis, &Property::name) > 0;
            };
            if (element.name == "vertex" && !(has("x") && has("y") && has("z")))
                fail("its vertices have no x, y and z");
            check_mesh_size(path_, element.name == "vertex" ? element.count : 0,
                            element.name == "face" ? element.count : 0);
        }
    }

    void read_header() {
        if (!lower_case(trimmed(rest_).substr(0, 3)).starts_with("ply")) fail("not a PLY file");
        while (true) {
            const std::size_t end = rest_.find('\n');
            if (end == std::string_view::npos) fail("the PLY header does not end");
            const std::string line = lower_case(rest_.substr(0, end));
            rest_.remove_prefix(end + 1);
            const std::vector<std::string_view> word = words(line);
            if (word.empty()) continue;
            if (word[0] == "end_header") return;
            if (word[0] == "format" && word.size() > 1 && word[1] != "ascii") {
                order_ = word[1] == "binary_big_endian" ? std::endian::big : std::endian::little;
            } else if (word[0] == "element" && word.size() == 3) {
                elements_.push_back({std::string(word[1]), count_from(parse_number(word[2])), {}});
            } else if (word[0] == "property" && word.size() >= 3 && !elements_.empty()) {
                elements_.back().properties.push_back({std::string(word.back()), type_named(word[word.size() - 2]),
                                                       word[1] == "list" ? type_named(word[2]) : nullptr});
            }
        }
    }

    [[nodiscard]] double next(const PlyType& type) {
        if (order_) {
            if (rest_.size() < type.size) fail("it ends early");
            const double value = type.read(rest_.data(), *order_);  // NOLINT(*-stringview-data-usage): checked above
            rest_.remove_prefix(type.size);
            return value;
        }
        rest_.remove_prefix(std::min(rest_.find_first_not_of(" \t\n;"), rest_.size()));
        const std::string_view word = rest_.substr(0, rest_.find_first_of(" \t\n;"));
        rest_.remove_prefix(word.size());
        const std::optional<double> value = parse_decimal(word);
        if (!value) fail(word.empty() ? "it ends early" : concat("'", word.substr(0, 40), "' is not a number"));
        return *value;
    }

    void read_item(const Element& element, Mesh& mesh) {
        constexpr std::array<std::string_view, 6> wanted{"x", "y", "z", "red", "green", "blue"};
        std::array<float, 6> values{};
        bool coloured = false;
        for (const Property& property : element.properties) {
            if (property.count_type != nullptr) {
                const std::size_t size = count_from(next(*property.count_type));
                if (size > rest_.size()) fail("it claims more data than it holds");
                check_mesh_size(path_, 0, mesh.triangles.size() + size);
                corners_.resize(size);
                for (int& corner : corners_)
                    corner = static_cast<int>(std::fmin(std::fmax(next(*property.type), -1), 2e9));
                if (element.name == "face" && property.name.starts_with("vertex_ind")) add_polygon(mesh, corners_);
                continue;
            }
            const double value = next(*property.type);
            const auto slot = static_cast<std::size_t>(std::ranges::find(wanted, property.name) - wanted.begin());
            if (slot == wanted.size()) continue;
            const bool unit_colour = slot >= 3 && property.type->names[1].starts_with("float");
            values[slot] = narrowed(unit_colour ? 255 * value : value);
            coloured |= slot >= 3;
        }
        if (element.name != "vertex") return;
        mesh.vertices.emplace_back(values[0], values[1], values[2]);
        if (coloured) mesh.colours.emplace_back(values[3], values[4], values[5]);
    }

    Path path_;
    std::string bytes_;
    std::string_view rest_;
    /// Empty for ASCII.
    std::optional<std::endian> order_;
    std::vector<Element> elements_;
    std::vector<int> corners_;
};

}  // namespace detail

/// `colours` is empty, or has one for each vertex.
inline void write_ply(const Path& path, MeshView mesh, std::span<const Vector3f> colours = {}) {
    AtomicFile file(path);
    file.stream() << "ply\nformat binary_little_endian 1.0\nelement vertex " << mesh.vertices.size()
                  << "\nproperty float x\nproperty float y\nproperty float z\n"
                  << (colours.empty() ? "" : "property uchar red\nproperty uchar green\nproperty uchar blue\n")
                  << "element face " << mesh.triangles.size()
                  << "\nproperty list uchar int vertex_indices\nend_header\n";
    detail::write_records(file.stream(), mesh.vertices.size(), [&](std::size_t v, char* next) {
        for (int k = 0; k < 3; ++k) next = detail::put_bytes(next, mesh.vertices[v][k]);
        for (int k = 0; k < 3 && !colours.empty(); ++k) next = detail::put_bytes(next, to_byte(colours[v][k]));
        return next;
    });
    detail::write_records(file.stream(), mesh.triangles.size(), [&](std::size_t t, char* next) {
        *next++ = '\3';
        for (const int corner : mesh.triangles[t]) next = detail::put_bytes(next, std::int32_t{corner});
        return next;
    });
    file.commit();
}

}  // namespace perfcap::io
