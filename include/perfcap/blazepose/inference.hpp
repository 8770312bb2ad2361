// Runs a network's graph with XNNPACK, on the calling thread.
#pragma once

#include <xnnpack.h>

#include <memory>
#include <mutex>
#include <perfcap/blazepose/tflite.hpp>

namespace perfcap::blazepose::detail {

inline void require_success(xnn_status status) { require(status == xnn_status_success); }

/// A graph in XNNPACK's terms. It borrows the graph's constants.
class Subgraph {
public:
    /// Only the operators that lead to the `outputs` are kept. The input is external value 0, and they follow it.
    Subgraph(const Graph& graph, std::span<const int> outputs) : graph_(&graph), ids_(graph.tensors.size(), no_id) {
        if (xnn_initialize(nullptr) != xnn_status_success) throw Error("XNNPACK does not support this processor");
        xnn_subgraph_t made = nullptr;
        require_success(xnn_create_subgraph(narrow(outputs.size() + 1), 0, &made));
        subgraph_.reset(made);
        define_tensor(graph.input, 0, XNN_VALUE_FLAG_EXTERNAL_INPUT);
        std::vector<bool> needed(graph.tensors.size());
        for (std::size_t i = 0; i < outputs.size(); ++i) {
            define_tensor(outputs[i], narrow(i + 1), XNN_VALUE_FLAG_EXTERNAL_OUTPUT);
            needed[outputs[i]] = true;
        }
        for (const Operator& op : std::views::reverse(graph.operators)) {
            for (const int input : op.inputs) needed[input] = needed[input] || needed[op.output];
        }
        for (const Operator& op : graph.operators) {
            if (needed[op.output]) require_success(define_operator(op));
        }
    }

    [[nodiscard]] xnn_subgraph_t get() const { return subgraph_.get(); }

private:
    static constexpr std::uint32_t no_id = XNN_INVALID_VALUE_ID;

    [[nodiscard]] static std::uint32_t narrow(std::size_t value) { return static_cast<std::uint32_t>(value); }

    void define_tensor(int index, std::uint32_t external, std::uint32_t flags) {
        const Tensor& tensor = graph_->tensors[index];
        require_success(xnn_define_tensor_value(get(), xnn_datatype_fp32, tensor.shape.size(), tensor.shape.data(),
                                                tensor.values.empty() ? nullptr : tensor.values.data(), external, flags,
                                                &ids_[index]));
    }

    [[nodiscard]] std::uint32_t id(int index) {
        if (ids_[index] == no_id) define_tensor(index, no_id, 0);
        return ids_[index];
    }

    [[nodiscard]] const std::vector<std::size_t>& image_shape(int index) const {
        require(graph_->tensors[index].shape.size() == 4);
        return graph_->tensors[index].shape;
    }

    [[nodiscard]] xnn_status define_convolution(const Operator& op, std::uint32_t input, std::uint32_t output) {
        require(op.inputs.size() == 3);
        const std::vector<std::size_t>& filter = image_shape(op.inputs[1]);
        const std::uint32_t weights = id(op.inputs[1]);
        const std::uint32_t bias = id(op.inputs[2]);
        const std::uint32_t flags = op.same_padding ? XNN_FLAG_TENSORFLOW_SAME_PADDING : 0;
        if (op.operation == Operation::convolution) {
            return xnn_define_convolution_2d(get(), 0, 0, 0, 0, narrow(filter[1]), narrow(filter[2]), op.stride,
                                             op.stride, 1, 1, 1, filter[3], filter[0], op.lowest, op.highest, input,
                                             weights, bias, output, flags);
        }
        const std::size_t channels = image_shape(op.inputs[0])[3];
        return xnn_define_depthwise_convolution_2d(get(), 0, 0, 0, 0, narrow(filter[1]), narrow(filter[2]), op.stride,
                                                   op.stride, 1, 1, narrow(filter[3] / channels), channels, op.lowest,
                                                   op.highest, input, weights, bias, output, flags);
    }

    [[nodiscard]] xnn_status define_pad(const Operator& op, std::uint32_t input, std::uint32_t output) const {
        const std::vector<float>& amounts = graph_->tensors[op.inputs.back()].values;
        require(amounts.size() == 8);
        std::array<std::array<std::size_t, 4>, 2> sides{};
        for (std::size_t i = 0; i < amounts.size(); ++i) sides[i % 2][i / 2] = static_cast<std::size_t>(amounts[i]);
        return xnn_define_static_constant_pad(get(), sides[0].data(), sides[1].data(), 0, input, output, 0);
    }

    [[nodiscard]] xnn_status define_operator(const Operator& op) {
        const std::uint32_t input = id(op.inputs[0]);
        const std::uint32_t output = id(op.output);
        const std::vector<std::size_t>& shape = graph_->tensors[op.output].shape;
        switch (op.operation) {
            case Operation::add:
                return xnn_define_add2(get(), op.lowest, op.highest, input, id(op.inputs.back()), output, 0);
            case Operation::convolution:
            case Operation::depthwise_convolution: return define_convolution(op, input, output);
            case Operation::depth_to_space:
                return xnn_define_depth_to_space(get(), input, output,
                                                 narrow(image_shape(op.output)[1] / image_shape(op.inputs[0])[1]), 0);
            case Operation::logistic: return xnn_define_sigmoid(get(), input, output, 0);
            case Operation::max_pool:
                return xnn_define_max_pooling_2d(get(), 0, 0, 0, 0, op.window, op.window, op.stride, op.stride, 1, 1,
                                                 op.lowest, op.highest, input, output,
                                                 op.same_padding ? XNN_FLAG_TENSORFLOW_SAME_PADDING : 0);
            case Operation::reshape:
                return xnn_define_static_reshape(get(), shape.size(), shape.data(), input, output, 0);
            case Operation::resize_bilinear:
                return xnn_define_static_resize_bilinear_2d(
                    get(), image_shape(op.output)[1], image_shape(op.output)[2], input, output,
                    op.half_pixel_centres ? 0 : XNN_FLAG_TENSORFLOW_LEGACY_MODE);
            case Operation::pad: return define_pad(op, input, output);
            default: return xnn_status_unsupported_parameter;
        }
    }

    const Graph* graph_;
    std::vector<std::uint32_t> ids_;
    std::unique_ptr<xnn_subgraph, decltype(&xnn_delete_subgraph)> subgraph_{nullptr, xnn_delete_subgraph};
};

/// The buffers for running a graph on one thread. It borrows the graph.
class Inference {
public:
    /// Only the first `outputs` of the graph are worked out.
    Inference(const Graph& graph, int outputs) {
        require(outputs <= count_of(graph.outputs));
        // XNNPACK cannot concatenate, so the parts of an output are made one by one, into their places in it.
        std::vector<int> parts;
        std::vector<xnn_external_value> places{{0, allocate(graph.tensors[graph.input])}};
        for (const int output : std::span(graph.outputs).first(outputs)) {
            const auto maker = std::ranges::find(graph.operators, output, &Operator::output);
            require(maker != graph.operators.end());
            float* start = allocate(graph.tensors[output]);
            std::size_t filled = 0;
            for (const int part : maker->operation == Operation::concatenate ? maker->inputs : std::vector{output}) {
                require(filled + graph.tensors[part].size() <= graph.tensors[output].size());
                parts.push_back(part);
                places.push_back({static_cast<std::uint32_t>(parts.size()), start + filled});
                filled += graph.tensors[part].size();
            }
        }
        xnn_runtime_t made = nullptr;
        require_success(xnn_create_runtime(Subgraph(graph, parts).get(), &made));
        runtime_.reset(made);
        require_success(xnn_setup_runtime(made, places.size(), places.data()));
    }

    [[nodiscard]] std::span<float> input() { return std::span(buffers_[0]).first(buffers_[0].size() - slack); }

    [[nodiscard]] std::span<const float> output(int index) const {
        return std::span(buffers_[index + 1]).first(buffers_[index + 1].size() - slack);
    }

    void run() { require_success(xnn_invoke_runtime(runtime_.get())); }

private:
    /// XNNPACK reads a little past the end of a buffer.
    static constexpr std::size_t slack = XNN_EXTRA_BYTES / sizeof(float);

    [[nodiscard]] float* allocate(const Tensor& tensor) { return buffers_.emplace_back(tensor.size() + slack).data(); }

    std::vector<std::vector<float>> buffers_;
    std::unique_ptr<xnn_runtime, decltype(&xnn_delete_runtime)> runtime_{nullptr, xnn_delete_runtime};
};

/// A graph that any number of threads may run at once. It keeps as many sets of buffers as have been needed together.
class Network {
public:
    /// The graph's input and its first outputs must have these `sizes`.
    Network(Graph graph, std::span<const std::size_t> sizes) : graph_(std::move(graph)), outputs_(count_of(sizes) - 1) {
        Inference& first = idle_.emplace_back(graph_, outputs_);
        require(first.input().size() == sizes[0]);
        for (int i = 0; i < outputs_; ++i) require(first.output(i).size() == sizes[i + 1]);
    }

    /// Calls `use` with buffers that no other thread has.
    template <std::invocable<Inference&> Use>
    [[nodiscard]] std::invoke_result_t<Use, Inference&> with_inference(const Use& use) {
        Inference inference = take();
        auto result = use(inference);
        const std::scoped_lock lock(mutex_);
        idle_.push_back(std::move(inference));
        return result;
    }

private:
    [[nodiscard]] Inference take() {
        const std::scoped_lock lock(mutex_);
        if (idle_.empty()) return {graph_, outputs_};
        Inference inference = std::move(idle_.back());
        idle_.pop_back();
        return inference;
    }

    Graph graph_;
    int outputs_;
    std::mutex mutex_;
    std::vector<Inference> idle_;
};

}  // namespace perfcap::blazepose::detail
