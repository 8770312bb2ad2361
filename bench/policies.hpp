// The grid of policies: every solver and kernel on refinement, every solver on the pose fit, and every linear solver on
// the Laplacian. The problems are generated, so each has an exact truth.
#pragma once

#include <benchmark/benchmark.h>

#include <boost/hana.hpp>
#include <chrono>
#include <perfcap/fit/body_fit.hpp>
#include <perfcap/fit/laplacian_deformer.hpp>
#include <perfcap/refine/surface_refiner.hpp>
#include <perfcap/solver/any_solver.hpp>
#include <perfcap/synthetic/wrinkles.hpp>

#include "plot.hpp"

namespace bench::policies {

using namespace perfcap;
namespace hana = boost::hana;

struct Outcome {
    int iterations = 0;
    double error = 0;
};

/// Does the untimed preparation, and returns the work to time.
using Case = std::function<std::function<Outcome()>()>;

struct Stage {
    synthetic::Studio studio{synthetic::ring_of_cameras(8, 900)};
    synthetic::Actor actor{1, 0.018F};
    synthetic::WrinkledFrame smooth{studio, actor, 0, 0};
    synthetic::WrinkledFrame wrinkled{studio, actor, 0};
};

inline const Stage& stage() {
    static const Stage made;
    return made;
}

inline double mean_gap(std::span<const Vector3f> a, std::span<const Vector3f> b) {
    double sum = 0;
    for (std::size_t v = 0; v < a.size(); ++v) sum += (a[v] - b[v]).norm();
    return sum / count_of(a);
}

/// A patch of a few hundred blobs is the only size at which Powell's method can take part.
template <Solver S, Kernel K>
std::function<Outcome()> refine(bool paper, bool patch) {
    RefineOptions options;
    options.paper = paper;
    options.subdivisions = 1;
    const Vector3f chest = PosedBody(stage().actor.body(), stage().actor.dance(0))
                               .joints()[joint_index<Human, "chest">()]
                               .template cast<float>();
    if (patch) options.region.emplace(chest - Vector3f(0, 0.08F, 0.08F), chest + Vector3f(0.3F, 0.08F, 0.08F));
    const auto refiner = std::make_shared<SurfaceRefiner<BrownConrady<>, K, S, ThreadPool>>(
        stage().studio.rig(), stage().smooth.coarse, synthetic::views_of(stage().smooth.shots), options);
    const PointIndex<3> places(stage().smooth.truth.vertices);
    return [=] {
        const RefineResult result =
            refiner->refine(stage().wrinkled.coarse, synthetic::views_of(stage().wrinkled.shots), false);
        double sum = 0;
        for (std::size_t v = 0; v < result.vertices.size(); ++v) {
            const Vector3f& rest = refiner->mesh().vertices[v];
            if (!patch || options.region->contains(rest))
                sum += (result.vertices[v] - stage().wrinkled.truth.vertices[places.nearest(rest)]).norm();
        }
        return Outcome{result.quality.iterations, sum / refiner->blobs()};
    };
}

template <Solver S>
struct Counting : S {
    std::shared_ptr<int> iterations = std::make_shared<int>();

    template <Problem P>
    Summary minimise(const P& problem, VectorXd& x, const SolverOptions& options) const {
        const Summary summary = S::minimise(problem, x, options);
        *iterations += summary.iterations;
        return summary;
    }
};

/// The silhouette fit, from the pose of two frames before.
template <Solver S>
std::function<Outcome()> pose() {
    const Counting<S> solver;
    const auto fit = std::make_shared<BodyFit<BrownConrady<>, Human, Counting<S>, ThreadPool>>(
        stage().studio.rig(), stage().actor.body(), BodyFitOptions(), solver);
    const Observation seen = fit->observe(synthetic::views_of(stage().smooth.shots), {0, 0, 1});
    return [=] {
        Pose x = stage().actor.dance(-0.08);
        fit->fit_outlines(x, seen,
                          std::array<Pass, 5>{{{100, 0.04}, {130, 0.03}, {250, 0.02}, {250, 0.012}, {500, 0.008}}});
        return Outcome{*solver.iterations, mean_gap(fit->vertices(x), stage().smooth.coarse.vertices)};
    };
}

/// Five frames of the dance, from the true places and turns of one vertex in 80.
template <LinearSolver L>
std::function<Outcome()> deform() {
    return [] {
        const Body<Human>& body = stage().actor.body();
        const PosedBody rest(body, stage().actor.dance(0));
        LaplacianDeformer<L> deformer(view_of(stage().smooth.coarse));
        Outcome outcome;
        for (int frame = 1; frame <= 5; ++frame) {
            const PosedBody now(body, stage().actor.dance(frame / 25.0));
            std::vector<Handle> handles;
            for (int v = 0; v < count_of(body.skin); v += 80) {
                handles.push_back(
                    {v, now.vertex(v),
                     now.kinematics().rotations[body.owner(v)] * rest.kinematics().rotations[body.owner(v)].transpose(),
                     0.3});
            }
            outcome.iterations += deformer.deform(handles).iterations;
            outcome.error = mean_gap(deformer.vertices(), now.vertices());
        }
        return outcome;
    };
}

inline void add_row(Plot& plot, const std::string& problem, const std::string& label, const Case& prepare) {
    const auto run = [=, &plot](benchmark::State& state) {
        const std::function<Outcome()> work = prepare();
        while (state.KeepRunning()) {
            const auto start = std::chrono::steady_clock::now();
            const Outcome outcome = work();
            plot[problem].push_back(
                {label, std::chrono::duration<double, std::milli>(std::chrono::steady_clock::now() - start).count(),
                 1000 * outcome.error});
            state.counters["iterations"] = outcome.iterations;
            state.counters["error_mm"] = 1000 * outcome.error;
        }
    };
    benchmark::RegisterBenchmark(concat("policy/", problem, '/', label).c_str(), run)
        ->Iterations(1)
        ->UseRealTime()
        ->Unit(benchmark::kMillisecond);
}

inline void add_all(Plot& plot) {
    const auto solvers = hana::make_tuple(LevenbergMarquardt(), Lbfgs(), ConditionedGradient(), Powell());
    const auto kernels = hana::make_tuple(Gaussian(), Wendland());
    for (const std::string problem : {"refine", "refine-patch", "refine-paper", "refine-paper-patch"}) {
        hana::for_each(hana::cartesian_product(hana::make_tuple(solvers, kernels)),
                       hana::fuse([&]<Solver S, Kernel K>(const S&, const K&) {
                           const bool patch = problem.ends_with("patch");
                           if (std::same_as<S, Powell> && !patch) return;
                           add_row(plot, problem,
                                   concat(S::name(), std::same_as<K, Gaussian> ? "/gaussian" : "/wendland"),
                                   [=] { return refine<S, K>(problem.starts_with("refine-paper"), patch); });
                       }));
    }
    hana::for_each(solvers, [&]<Solver S>(const S&) { add_row(plot, "pose", std::string(S::name()), pose<S>); });
    hana::for_each(hana::make_tuple(SparseCholesky(), ConjugateGradient(), LeastSquaresCg()),
                   [&]<LinearSolver L>(const L&) { add_row(plot, "laplacian", std::string(L::name()), deform<L>); });
}

}  // namespace bench::policies
