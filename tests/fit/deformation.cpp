#include <perfcap/fit/laplacian_deformer.hpp>
#include <perfcap/fit/merge_matches.hpp>
#include <perfcap/surface/align.hpp>

#include "support/rough_scan.hpp"
#include "support/term_checker.hpp"

static std::vector<Vector3d> rest_spans(const DeformationGraph& graph) {
    std::vector<Vector3d> spans(graph.links().size());
    std::ranges::transform(graph.links(), spans.begin(),
                           [&](auto link) { return DeformationGraph::span(graph.rest(), link); });
    return spans;
}

TEST_CASE("merged matches cost what all of them do, but for a constant") {
    Dice dice;
    std::array<PlaneMatches, 2> parts;
    for (int i = 0; i < 60; ++i) {
        const int vertex = dice.below(1 + dice.below(20));
        const Vector3d normal = vertex == 1 ? Vector3d(0, 0.6, 0.8) : dice.point().normalized();
        parts[i % 2].push_back({vertex, normal, dice.between(-1, 1), dice.between(0.5, 9)});
    }
    MatchMerger merger;
    const std::span<const PlaneMatch> merged = merger(parts, 20);
    CHECK(std::ranges::count(merged, 0, &PlaneMatch::vertex) == 3);
    CHECK(std::ranges::count(merged, 1, &PlaneMatch::vertex) == 1);
    const auto excess = [&](const VectorXd& places) {
        const auto cost = [&](std::span<const PlaneMatch> matches) {
            double sum = 0;
            for (const PlaneMatch& match : matches)
                sum += std::pow(match.precision * match.distance(places.segment<3>(3L * match.vertex)), 2);
            return sum;
        };
        return cost(joined(parts)) - cost(merged);
    };
    CHECK(excess(dice.values(60)) == Approx(excess(dice.values(60))));
}

TEST_CASE("the graph's energy terms agree with finite differences") {
    Dice dice;
    const Mesh mesh = ball(1, 0.3F);
    const DeformationGraph graph(view_of(mesh), 1);
    const int unknowns = node_unknowns * count_of(graph.rest());
    const Nodes nodes = changed(graph.rest(), dice.values(unknowns));
    PlaneMatches matches(100);
    for (PlaneMatch& match : matches)
        match = {dice.below(count_of(mesh.vertices)), dice.point().normalized(), dice.between(-1, 1), 3};
    const VectorXd x = dice.values(unknowns, 0.5);
    check_term(GraphMatchTerm{&graph, &nodes, matches}, x);
    check_term(RigidityTerm{&graph, &nodes, rest_spans(graph), std::vector<double>(graph.links().size(), 2)}, x);
    check_term(detail::RigidMatchTerm{mesh.vertices, dice.point(), matches}, dice.values(6));
    check_term(GraphMatchTerm{&graph, &nodes, matches}, VectorXd::Zero(unknowns));
    VectorXd change;
    change_between(nodes, changed(nodes, x), change);
    CHECK(change.isApprox(x));
}

TEST_CASE("a graph that moves rigidly moves its mesh rigidly, at no cost") {
    const Mesh mesh = ball(1, 0.2F);
    const DeformationGraph graph(view_of(mesh), 0.5F);
    const Isometry3d motion = Dice().motion();
    Nodes nodes = graph.rest();
    for (Node& node : nodes) node = {motion * node.position, motion.linear()};
    std::vector<Vector3f> points;
    graph.vertices(nodes, points);
    CHECK(mean_distance(points, moved(mesh.vertices, motion)) < 1e-5);
    CHECK(cost_of(RigidityTerm{&graph, &nodes, rest_spans(graph), std::vector<double>(graph.links().size(), 1)},
                  VectorXd::Zero(6 * count_of(nodes))) < 1e-20);
}

TEST_CASE_TEMPLATE("the Laplacian deformer follows a whole turn, and leaves a part without handles", L, SparseCholesky,
                   ConjugateGradient, LeastSquaresCg) {
    const Mesh first = ball(1, 0.35F);
    const Mesh still = ball(1, 0.5F, {5, 0, 0});
    LaplacianDeformer<L> deformer(view_of(together(first, still)));
    for (int step = 1; step <= 5; ++step) {
        Isometry3d motion(Eigen::Translation3d(0.1 * step, 0, 1));
        motion.linear() = rotation_matrix<double>(1.3 * step * Vector3d(0.6, 0, 0.8));
        std::vector<Handle> handles;
        for (const int v : {0, 40, 90})
            handles.push_back({v, motion * first.vertices[v].cast<double>(), motion.linear(), 1.0 / step});
        deformer.deform(handles);
        CHECK(mean_distance(deformer.vertices(), together({moved(first.vertices, motion), {}, {}}, still).vertices) <
              1e-3);
    }
}

TEST_CASE("a confident handle outweighs a doubtful one") {
    const Mesh mesh = ball(1, 0.35F);
    const Vector3d place = mesh.vertices[0].cast<double>();
    LaplacianDeformer<> deformer(view_of(mesh));
    deformer.deform(std::array{Handle{0, place, Matrix3d::Identity(), 3},
                               Handle{0, place + Vector3d::UnitX(), Matrix3d::Identity(), 1}});
    CHECK(deformer.vertices()[0].x() - place.x() == Approx(0.1));
}
