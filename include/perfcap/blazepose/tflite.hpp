// Reads a TensorFlow Lite model: its tensors, with the weights made dense and float, and its operators.
// Fields are numbered as in TensorFlow's lite/schema/schema.fbs, and each is verified before it is read.
#pragma once

#include <flatbuffers/flatbuffers.h>

#include <algorithm>
#include <perfcap/core/error.hpp>
#include <perfcap/core/geometry.hpp>
#include <span>
#include <vector>

namespace perfcap::blazepose::detail {

/// With the schema's numbers.
enum class Operation : unsigned char {
    add = 0,
    concatenate = 2,
    convolution = 3,
    depthwise_convolution = 4,
    depth_to_space = 5,
    dequantize = 6,
    logistic = 14,
    max_pool = 17,
    reshape = 22,
    resize_bilinear = 23,
    pad = 34,
    densify = 124
};

/// Images are batch x height x width x channels.
struct Tensor {
    std::vector<std::size_t> shape;
    /// Empty unless it is a constant.
    std::vector<float> values = {};

    [[nodiscard]] std::size_t size() const {
        std::size_t size = 1;
        for (const std::size_t side : shape) size *= side;
        return size;
    }
};

struct Operator {
    Operation operation = Operation::add;
    std::vector<int> inputs = {};
    int output = 0;
    /// Whether the image is padded so that only the stride makes it smaller.
    bool same_padding = true;
    unsigned stride = 1;
    /// The side of a pool's window.
    unsigned window = 1;
    /// The activation clamps the output.
    float lowest = -std::numeric_limits<float>::infinity();
    float highest = std::numeric_limits<float>::infinity();
    bool half_pixel_centres = true;
};

/// Each operator comes after those that make its inputs.
struct Graph {
    std::vector<Tensor> tensors;
    std::vector<Operator> operators;
    int input = 0;
    std::vector<int> outputs;
};

inline void require(bool sound) {
    if (!sound) throw Error("it is damaged, or not a network that perfcap can run");
}

/// One table of a FlatBuffer. A table that is left out has default values.
class FlatTable {
public:
    FlatTable(flatbuffers::Verifier& verifier, const flatbuffers::Table* table) : verifier_(&verifier), table_(table) {
        if (table != nullptr) require(table->VerifyTableStart(verifier) && verifier.EndTable());
    }

    [[nodiscard]] bool present() const { return table_ != nullptr; }

    template <std::integral T>
    [[nodiscard]] int number(int field, T missing = 0) const {
        if (!present()) return missing;
        require(table_->VerifyField<T>(*verifier_, slot(field), sizeof(T)));
        return static_cast<int>(table_->GetField<T>(slot(field), missing));
    }

    template <std::integral T>
    [[nodiscard]] std::span<const T> numbers(int field) const {
        const auto* vector = pointer<flatbuffers::Vector<T>>(field);
        require(verifier_->VerifyVector(vector));
        return vector == nullptr ? std::span<const T>() : std::span(vector->data(), vector->size());
    }

    [[nodiscard]] FlatTable table(int field) const { return {*verifier_, pointer<flatbuffers::Table>(field)}; }

    [[nodiscard]] std::vector<FlatTable> tables(int field) const {
        const auto* vector = pointer<flatbuffers::Vector<flatbuffers::Offset<flatbuffers::Table>>>(field);
        require(verifier_->VerifyVector(vector));
        std::vector<FlatTable> all;
        for (unsigned i = 0; vector != nullptr && i < vector->size(); ++i) all.emplace_back(*verifier_, vector->Get(i));
        return all;
    }

private:
    [[nodiscard]] static flatbuffers::voffset_t slot(int field) {
        return static_cast<flatbuffers::voffset_t>(4 + 2 * field);
    }

    template <std::destructible T>
    [[nodiscard]] const T* pointer(int field) const {
        if (!present()) return nullptr;
        require(table_->VerifyOffset(*verifier_, slot(field)));
        return table_->GetPointer<const T*>(slot(field));
    }

    flatbuffers::Verifier* verifier_;
    const flatbuffers::Table* table_;
};

template <std::destructible T>
[[nodiscard]] std::vector<float> floats_from(std::span<const std::uint8_t> bytes) {
    std::vector<float> values(bytes.size() / sizeof(T));
    for (std::size_t i = 0; i < values.size(); ++i) {
        std::array<std::uint8_t, sizeof(T)> one{};
        std::ranges::copy(bytes.subspan(i * sizeof(T), sizeof(T)), one.begin());
        values[i] = static_cast<float>(std::bit_cast<T>(one));
    }
    return values;
}

/// The indices of a sparse dimension: a union, whose type is in field `first` and whose table is in the next.
[[nodiscard]] inline std::vector<std::size_t> sparse_indices(const FlatTable& dimension, int first) {
    const auto widened = [](auto numbers) { return std::vector<std::size_t>(numbers.begin(), numbers.end()); };
    const FlatTable table = dimension.table(first + 1);
    const int type = dimension.number<std::uint8_t>(first);
    if (type == 1) return widened(table.numbers<std::int32_t>(0));
    return type == 2 ? widened(table.numbers<std::uint16_t>(0)) : widened(table.numbers<std::uint8_t>(0));
}

/// Only the last dimension may be sparse, as compressed sparse rows.
inline void densify(Tensor& tensor, const FlatTable& sparsity) {
    const std::vector<FlatTable> dimensions = sparsity.tables(2);
    require(dimensions.size() == tensor.shape.size() && !dimensions.empty());
    const std::vector<std::size_t> starts = sparse_indices(dimensions.back(), 2);
    const std::vector<std::size_t> columns = sparse_indices(dimensions.back(), 4);
    const std::size_t width = tensor.shape.back();
    require(starts.size() == tensor.size() / width + 1 && columns.size() == tensor.values.size());
    std::vector<float> dense(tensor.size());
    for (std::size_t row = 0; row + 1 < starts.size(); ++row) {
        for (std::size_t i = starts[row]; i < starts[row + 1]; ++i) {
            require(i < columns.size() && columns[i] < width);
            dense[row * width + columns[i]] = tensor.values[i];
        }
    }
    tensor.values = std::move(dense);
}

[[nodiscard]] inline Tensor read_tensor(const FlatTable& table, std::span<const FlatTable> buffers) {
    constexpr std::size_t most_values = std::size_t{1} << 26U;
    Tensor tensor;
    for (const int side : table.numbers<std::int32_t>(0)) {
        tensor.shape.push_back(side);
        require(side > 0 && tensor.size() <= most_values);
    }
    const int buffer = table.number<std::uint32_t>(2);
    require(buffer >= 0 && buffer < count_of(buffers));
    const std::span<const std::uint8_t> bytes = buffers[buffer].numbers<std::uint8_t>(0);
    if (bytes.empty()) return tensor;
    const int type = table.number<std::uint8_t>(1);
    require(type <= 2);
    tensor.values = std::array{floats_from<float>, floats_from<Eigen::half>, floats_from<std::int32_t>}[type](bytes);
    if (const FlatTable sparsity = table.table(6); sparsity.present()) densify(tensor, sparsity);
    require(tensor.values.size() == tensor.size());
    return tensor;
}

inline void read_options(const FlatTable& options, Operator& op) {
    const auto activation = [&](int field) {
        constexpr int relu = 1;
        constexpr int relu6 = 3;
        const int kind = options.number<std::uint8_t>(field);
        require(kind == 0 || kind == relu || kind == relu6);
        if (kind != 0) op.lowest = 0;
        if (kind == relu6) op.highest = 6;
    };
    const auto square = [&](int field) {
        const int side = options.number<std::int32_t>(field);
        require(side > 0 && side == options.number<std::int32_t>(field + 1));
        return static_cast<unsigned>(side);
    };
    const auto sliding = [&](int activation_field) {
        op.same_padding = options.number<std::uint8_t>(0) == 0;
        op.stride = square(1);
        activation(activation_field);
    };
    if (op.operation == Operation::add) activation(0);
    if (op.operation == Operation::convolution) sliding(3);
    if (op.operation == Operation::depthwise_convolution) sliding(4);
    if (op.operation == Operation::resize_bilinear) op.half_pixel_centres = options.number<std::uint8_t>(3) != 0;
    if (op.operation == Operation::max_pool) {
        sliding(5);
        op.window = square(3);
    }
}

[[nodiscard]] inline Graph read_tflite(std::span<const std::uint8_t> bytes) {
    require(bytes.size() > 8 && bytes.size() < FLATBUFFERS_MAX_BUFFER_SIZE &&
            flatbuffers::BufferHasIdentifier(bytes.data(), "TFL3"));
    flatbuffers::Verifier verifier(bytes.data(), bytes.size());
    require(verifier.VerifyOffset(0) != 0);
    const FlatTable model(verifier, flatbuffers::GetRoot<flatbuffers::Table>(bytes.data()));
    const std::vector<FlatTable> codes = model.tables(1);
    const std::vector<FlatTable> subgraphs = model.tables(2);
    const std::vector<FlatTable> buffers = model.tables(4);
    require(subgraphs.size() == 1);

    Graph graph;
    for (const FlatTable& table : subgraphs[0].tables(0)) graph.tensors.push_back(read_tensor(table, buffers));
    const auto tensors_in = [&](const FlatTable& table, int field) {
        const std::span<const std::int32_t> found = table.numbers<std::int32_t>(field);
        require(!found.empty() && std::ranges::min(found) >= 0 && std::ranges::max(found) < count_of(graph.tensors));
        return std::vector<int>(found.begin(), found.end());
    };
    graph.input = tensors_in(subgraphs[0], 1)[0];
    graph.outputs = tensors_in(subgraphs[0], 2);
    for (const FlatTable& table : subgraphs[0].tables(3)) {
        const int code = table.number<std::uint32_t>(0);
        require(code >= 0 && code < count_of(codes));
        Operator op{static_cast<Operation>(codes[code].number<std::uint8_t>(0)), tensors_in(table, 1),
                    tensors_in(table, 2)[0]};
        if (op.operation == Operation::dequantize || op.operation == Operation::densify) {
            graph.tensors[op.output].values = std::move(graph.tensors[op.inputs[0]].values);
            continue;
        }
        read_options(table.table(4), op);
        graph.operators.push_back(std::move(op));
    }
    return graph;
}

}  // namespace perfcap::blazepose::detail
