#include <perfcap/blazepose/blazepose.hpp>
#include <perfcap/keypoints/subject_follower.hpp>

#include "support/made_up_detector.hpp"
#include "support/scratch.hpp"

namespace network {

using namespace blazepose::detail;

static Tensor random_tensor(std::vector<std::size_t> shape, Dice& dice) {
    Tensor tensor{std::move(shape)};
    for (const double value : dice.values(static_cast<Eigen::Index>(tensor.size())))
        tensor.values.push_back(static_cast<float>(value));
    return tensor;
}

/// An operator, its constants, and the value that it should give at (y, x, channel).
struct Case {
    Operator op;
    std::vector<Tensor> constants;
    std::vector<std::size_t> output;
    std::function<float(int, int, int)> expected;
};

static void check_operator(const Tensor& image, Case test) {
    Graph graph{{{image.shape}, {test.output}}, {}, 0, {1}};
    test.op.output = 1;
    test.op.inputs = {0};
    for (const Tensor& constant : test.constants) {
        test.op.inputs.push_back(count_of(graph.tensors));
        graph.tensors.push_back(constant);
    }
    graph.operators = {test.op};
    Inference inference(graph, 1);
    std::ranges::copy(image.values, inference.input().begin());
    inference.run();
    const auto width = static_cast<int>(test.output[2]);
    const auto channels = static_cast<int>(test.output[3]);
    float worst = 0;
    for (int i = 0; i < count_of(inference.output(0)); ++i) {
        const float expected = test.expected(i / channels / width, i / channels % width, i % channels);
        worst =
            std::max(worst, std::abs(inference.output(0)[i] - std::clamp(expected, test.op.lowest, test.op.highest)));
    }
    CHECK(worst < 1e-5F);
}

/// An image of 6 x 8 x 4 with zeros around it.
struct Input {
    Dice dice;
    Tensor image = random_tensor({1, 6, 8, 4}, dice);

    float operator()(int y, int x, int k) const {
        return y < 0 || x < 0 || y >= 6 || x >= 8 || k >= 4 ? 0 : image.values[(y * 8 + x) * 4 + k];
    }
};

}  // namespace network

TEST_CASE("convolutions are those of plain loops") {
    using namespace network;
    Input in;
    const Tensor filter = random_tensor({5, 3, 3, 4}, in.dice);
    const Tensor depthwise = random_tensor({1, 3, 3, 4}, in.dice);
    const Tensor bias = random_tensor({5}, in.dice);
    const Tensor depthwise_bias = random_tensor({4}, in.dice);
    for (const int stride : {1, 2}) {
        // TensorFlow pads after the image first.
        const int before = stride == 1 ? 1 : 0;
        const auto step = static_cast<unsigned>(stride);
        const auto under = [&](int y, int x, int tap, int k) {
            return in(stride * y + tap / 3 - before, stride * x + tap % 3 - before, k);
        };
        const auto full = [&](int y, int x, int k) {
            float sum = bias.values[k];
            for (int i = 0; i < 36; ++i) sum += filter.values[36 * k + i] * under(y, x, i / 4, i % 4);
            return sum;
        };
        const auto separate = [&](int y, int x, int k) {
            float sum = depthwise_bias.values[k];
            for (int tap = 0; tap < 9; ++tap) sum += depthwise.values[4 * tap + k] * under(y, x, tap, k);
            return sum;
        };
        check_operator(in.image, {{.operation = Operation::convolution, .stride = step, .lowest = 0, .highest = 1},
                                  {filter, bias},
                                  {1, 6 / step, 8 / step, 5},
                                  full});
        check_operator(in.image, {{.operation = Operation::depthwise_convolution, .stride = step},
                                  {depthwise, depthwise_bias},
                                  {1, 6 / step, 8 / step, 4},
                                  separate});
    }
}

TEST_CASE("the other operators are those of plain loops") {
    using namespace network;
    Input in;
    const Tensor other = random_tensor({1, 6, 8, 4}, in.dice);
    const auto sum = [&](int y, int x, int k) { return in(y, x, k) + other.values[(y * 8 + x) * 4 + k]; };
    const auto padded = [&](int y, int x, int k) { return in(y - 1, x - 2, k); };
    const auto pooled = [&](int y, int x, int k) {
        return std::max(
            {in(2 * y, 2 * x, k), in(2 * y + 1, 2 * x, k), in(2 * y, 2 * x + 1, k), in(2 * y + 1, 2 * x + 1, k)});
    };
    const auto doubled = [&](int y, int x, int k) {
        const int far_y = std::clamp(y / 2 + (y % 2 == 0 ? -1 : 1), 0, 5);
        const int far_x = std::clamp(x / 2 + (x % 2 == 0 ? -1 : 1), 0, 7);
        return (9 * in(y / 2, x / 2, k) + 3 * in(far_y, x / 2, k) + 3 * in(y / 2, far_x, k) + in(far_y, far_x, k)) / 16;
    };
    const auto spread = [&](int y, int x, int) { return in(y / 2, x / 2, y % 2 * 2 + x % 2); };
    const auto squashed = [&](int y, int x, int k) { return 1 / (1 + std::exp(-in(y, x, k))); };
    const auto reshaped = [&](int, int x, int k) { return in.image.values[x * 12 + k]; };
    check_operator(in.image, {{.operation = Operation::add, .lowest = 0}, {other}, {1, 6, 8, 4}, sum});
    check_operator(in.image, {{Operation::pad}, {{{4, 2}, {0, 0, 1, 0, 2, 1, 0, 3}}}, {1, 7, 11, 7}, padded});
    check_operator(in.image, {{.operation = Operation::max_pool, .stride = 2, .window = 2}, {}, {1, 3, 4, 4}, pooled});
    check_operator(in.image, {{Operation::resize_bilinear}, {}, {1, 12, 16, 4}, doubled});
    check_operator(in.image, {{Operation::depth_to_space}, {}, {1, 12, 16, 1}, spread});
    check_operator(in.image, {{Operation::logistic}, {}, {1, 6, 8, 4}, squashed});
    check_operator(in.image, {{Operation::reshape}, {}, {1, 1, 16, 12}, reshaped});
}

TEST_CASE("an output that is concatenated has its parts in order") {
    using namespace network;
    const Graph graph{{{{1, 2, 1}}, {{1, 2, 1}}, {{1, 2, 1}}, {{1, 4, 1}}},
                      {{Operation::add, {0, 0}, 1}, {Operation::logistic, {0}, 2}, {Operation::concatenate, {2, 1}, 3}},
                      0,
                      {3}};
    Inference inference(graph, 1);
    std::ranges::copy(std::array{0.F, 30.F}, inference.input().begin());
    inference.run();
    for (int i = 0; i < 4; ++i) CHECK(inference.output(0)[i] == Approx(std::array{0.5, 1.0, 0.0, 60.0}[i]));
}

TEST_CASE("a crop turns the person's head up, with pixel centres at integers") {
    Image<Rgb> image(40, 30);
    for (int i = 0; i < 1200; ++i)
        image.pixels()[i] = to_rgb({static_cast<float>(i % 40), std::floor(static_cast<float>(i) / 40), 0});
    std::array<float, 48> input{};
    // The head points right, so the crop's first cell is up and to the right.
    const network::Crop crop{{20.5F, 10.5F}, {2, 0}};
    crop.fill(image.view(), 4, 0, network::Border::black, input);
    CHECK(255 * input[0] == Approx(22));
    CHECK(255 * input[1] == Approx(9));
    CHECK(255 * input[45] == Approx(19));
    CHECK(255 * input[46] == Approx(12));
}

// The networks are fetched, and so may not be there.
static io::Path networks_folder() { return io::Path(PERFCAP_COMMAND).parent_path() / "networks"; }

TEST_CASE("a damaged or missing network file is named") {
    const Scratch folder;
    check_refuses([&] { BlazePose{folder.path()}; }, {"pose_detection.tflite", "fetch-networks"});
    folder.write("pose_detection.tflite", "TFL3TFL3 and no more");
    check_refuses([&] { BlazePose{folder.path()}; }, {"pose_detection.tflite", "damaged"});
}

TEST_CASE("a network with damaged tables is refused or read, and never overruns" *
          doctest::skip(!blazepose::has_networks(networks_folder()))) {
    const std::string sound = io::read_bytes(networks_folder() / "pose_detection.tflite");
    Dice dice;
    int refused = 0;
    for (int trial = 0; trial < 40; ++trial) {
        std::vector<std::uint8_t> bytes(sound.begin(), sound.end() - (trial % 4 == 0 ? dice.below(100000) : 0));
        for (int i = 0; i < 20; ++i)
            bytes[bytes.size() - 1 - dice.below(50000)] = static_cast<std::uint8_t>(dice.below(256));
        try {
            std::ignore = network::read_tflite(bytes);
        } catch (const Error&) {
            ++refused;
        }
    }
    CHECK(refused > 20);
}

TEST_CASE("the networks find the actor's joints, and nobody in the empty room" *
          doctest::skip(!blazepose::has_networks(networks_folder()))) {
    const BlazePose detector(networks_folder());
    const Pose pose = actor().dance(0);
    const Filmed filmed(pose);
    SubjectFollower follower(studio().rig(), detector);
    const Figure truth = true_figure(pose);
    const SubjectSighting& sighting = follower.follow(filmed.views, &truth);
    REQUIRE(sighting.found());
    CHECK((trunk_of(sighting.figure)->shoulders - trunk_of(truth)->shoulders).norm() < 0.08);
    CHECK(detector.detect(0, {studio().plate(0, 0).view(), {}}, {}).empty());
}
