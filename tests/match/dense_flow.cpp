#include <perfcap/match/dense_flow.hpp>
#include <perfcap/match/ratio_match.hpp>
#include <perfcap/match/sift.hpp>

#include "support/scene.hpp"

/// A noise pattern in which each pixel shows the point `source(pixel)`.
static Image<float> clouds(int width, int height, const std::function<Vector2f(const Vector2f&)>& source,
                           float gain = 1) {
    Image<float> image(width, height);
    for (int i = 0; i < width * height; ++i) {
        const Vector3f at = source(position(i % width, i / width)).homogeneous();
        image.pixels()[i] = gain * (120 + 55 * synthetic::smooth_noise(at / 17) + 50 * synthetic::smooth_noise(at / 5));
    }
    return image;
}

TEST_CASE("dense flow finds a large shift, a turn and a break, in changed light and on any threads") {
    const auto truth = [](const Vector2f& at) -> Vector2f {
        return at.x() < 90 ? Vector2f(7, -4) : Vector2f(2 + 0.03F * (at.y() - 60), -0.03F * (at.x() - 130));
    };
    const Image<float> from = clouds(181, 120, [&](const Vector2f& at) -> Vector2f { return at + truth(at); });
    const Image<float> to = clouds(181, 120, std::identity(), 0.92F);
    const FlowField flow = DenseFlow()(from, to);
    double error = 0;
    for (int i = 0; i < 160 * 100; ++i) {
        const Vector2f at = position(10 + i % 160, 10 + i / 160);
        error += (flow.at(at) - truth(at)).norm() / 16000;
    }
    CHECK(error < 0.2);
    CHECK(std::ranges::equal(DenseFlow({}, ThreadPool(3))(from, to).u.pixels(), flow.u.pixels()));
}

TEST_CASE("dense flow between equal images is zero, at any size") {
    DenseFlow flow;
    for (const auto& [width, height] : {std::pair(40, 33), std::pair(1, 1), std::pair(2, 50), std::pair(31, 3)}) {
        const Image<float> image = clouds(width, height, std::identity());
        for (const DenseFlowOptions& options : {DenseFlowOptions(), DenseFlowOptions::fast()}) {
            flow.set_options(options);
            CHECK(flow(image, image).at(position(width - 1, 0)).norm() < 0.01);
        }
    }
}

TEST_CASE("fast flow finds a turn at full size, whatever its buffers held before") {
    const auto truth = [](const Vector2f& at) { return Vector2f(5 + 0.03F * (at.y() - 60), -0.03F * (at.x() - 90)); };
    const Image<float> from = clouds(181, 123, [&](const Vector2f& at) -> Vector2f { return at + truth(at); });
    const Image<float> to = clouds(181, 123, std::identity());
    const FlowField flow = DenseFlow(DenseFlowOptions::fast(), ThreadPool(2))(from, to);
    REQUIRE((flow.u.width() == 181 && flow.v.height() == 123));
    for (const Vector2f& at : {position(30, 30), position(150, 41), position(91, 100)})
        CHECK((flow.at(at) - truth(at)).norm() < 0.25);
    DenseFlow used;
    std::ignore = used(to, from);
    used.set_options(DenseFlowOptions::fast());
    CHECK(std::ranges::equal(used(from, to).v.pixels(), flow.v.pixels()));
}

TEST_CASE("red-black relaxation solves the plain equations") {
    const detail::FlowGrid grid{13, 6};
    const detail::Plane zero(grid.size());
    detail::FlowSystem system{zero, zero, zero, zero, zero, zero, zero};
    Dice dice;
    const auto around = [&](int i) {
        return system.right[i] + system.right[i - 1] + system.down[i] + system.down[i - grid.stride];
    };
    std::vector<int> pixels;
    for (int k = 0; k < 13 * 6; ++k) {
        const int i = pixels.emplace_back(grid.index(k % 13, k / 13));
        system.right[i] = k % 13 < 12 ? dice.between(0.1, 1) : 0;
        system.down[i] = k / 13 < 5 ? dice.between(0.1, 1) : 0;
        system.bu[i] = dice.between(-1, 1);
        system.uu[i] = system.vv[i] = 1 / (1 + around(i));
    }
    detail::Plane u = zero;
    detail::Plane v = zero;
    detail::FlowRelaxation().relax(grid, system, u, v, 50, 1.3F, Serial());
    for (const int i : pixels) {
        const float pull = system.right[i] * u[i + 1] + system.right[i - 1] * u[i - 1] +
                           system.down[i] * u[i + grid.stride] + system.down[i - grid.stride] * u[i - grid.stride];
        CHECK((1 + around(i)) * u[i] == Approx(system.bu[i] + pull));
    }
}

TEST_CASE("SIFT finds a blob at its place and scale") {
    const Vector2f centre(41.3F, 36.6F);
    Image<float> image(90, 80);
    for (int i = 0; i < 7200; ++i)
        image.pixels()[i] = 200 * std::exp(-(position(i % 90, i / 90) - centre).squaredNorm() / 50);
    const Keypoint key = sift(image).keypoints.at(0);
    CHECK((key.pixel - centre).norm() < 0.15);
    CHECK(key.scale == Approx(5).epsilon(0.15));
    CHECK(sift(Image<float>(90, 80, 50)).keypoints.empty());
    CHECK(sift(Image<float>(3, 2, 50)).keypoints.empty());
}

TEST_CASE("SIFT matches through a turn, a zoom and a change of light") {
    const Eigen::Affine2f motion = Eigen::Translation2f(120, -20) * Eigen::Rotation2Df(1) * Eigen::Scaling(0.75F);
    const Features from = sift(clouds(160, 160, [&](const Vector2f& at) { return motion * at; }, 0.8F));
    const Features to = sift(clouds(200, 160, std::identity()), {}, ThreadPool(2));
    const std::vector<FeatureMatch> matches = ratio_match(from.descriptors, to.descriptors);
    const auto correct = std::ranges::count_if(matches, [&](FeatureMatch match) {
        return (motion * from.keypoints[match.from].pixel - to.keypoints[match.to].pixel).norm() < 1;
    });
    CHECK(correct > 60);
    CHECK(correct > 0.9 * count_of(matches));
}

TEST_CASE("ratio matching equals the search over all pairs") {
    Dice dice;
    const auto some = [&](int count) {
        std::vector<Descriptor> descriptors(count);
        for (Descriptor& each : descriptors)
            Eigen::VectorXf::Map(each.data(), 128) =
                dice.values(128).array().pow(40).matrix().normalized().cast<float>();
        return descriptors;
    };
    std::vector<Descriptor> from = some(131);
    const std::vector<Descriptor> to = some(53);
    for (int i = 0; i < 131; ++i) {
        auto mixed = Eigen::VectorXf::Map(from[i].data(), 128);
        mixed += static_cast<float>(i) / 131 * Eigen::VectorXf::Map(to[i % 53].data(), 128);
        mixed.normalize();
    }
    std::vector<FeatureMatch> plain;
    for (int i = 0; i < 131; ++i) {
        std::vector<std::pair<float, int>> distances(53);
        for (int j = 0; j < 53; ++j)
            distances[j] = {
                (Eigen::VectorXf::Map(from[i].data(), 128) - Eigen::VectorXf::Map(to[j].data(), 128)).norm(), j};
        std::ranges::sort(distances);
        if (distances[0].first < 0.8F * distances[1].first) plain.push_back({i, distances[0].second});
    }
    CHECK(plain.size() > 10);
    CHECK(ratio_match(from, to) == plain);
}
