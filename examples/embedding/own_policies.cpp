// A kernel and a solver of your own, in the refiner. Neither has a base class: each only has to meet its concept.
#include <iostream>
#include <perfcap/refine/surface_refiner.hpp>
#include <perfcap/synthetic/wrinkles.hpp>

namespace own_policies {

using Eigen::Vector2d, Eigen::Vector3f, Eigen::VectorXd;

/// (1 - x^2)^2. The refiner tabulates its overlap by itself.
struct Biweight {
    double radius = 1;

    static Biweight with_support(double support) { return {support}; }
    [[nodiscard]] double support() const { return radius; }
    [[nodiscard]] double rest(double distance) const { return std::max(1 - std::pow(distance / radius, 2), 0.0); }
    [[nodiscard]] double value(double distance) const { return std::pow(rest(distance), 2); }
    [[nodiscard]] double derivative(double distance) const {
        return -4 * distance * rest(distance) / (radius * radius);
    }
};

/// Gradient descent whose step grows after each success, and halves after each failure.
struct BoldDriver {
    static std::string_view name() { return "bold-driver"; }
    static int rough_iterations() { return 100; }

    template <perfcap::Problem P>
    perfcap::Summary minimise(const P& problem, VectorXd& x, const perfcap::SolverOptions& options) const {
        perfcap::GradientOf<P> here(x.size());
        problem.evaluate(x, here);
        perfcap::Summary summary{.initial_cost = here.cost};
        for (double rate = options.first_step; summary.iterations < options.max_iterations; ++summary.iterations) {
            const VectorXd trial = x - rate * here.gradient;
            perfcap::GradientOf<P> there(x.size());
            problem.evaluate(trial, there);
            rate *= there.cost < here.cost ? 1.2 : 0.5;
            if (there.cost < here.cost) std::tie(x, here) = std::pair(trial, there);
        }
        summary.final_cost = here.cost;
        return summary;
    }
};

static_assert(perfcap::Kernel<Biweight> && perfcap::Solver<BoldDriver>);

/// The refined mesh's error, as a share of the coarse one's.
double remaining_error() {
    const perfcap::synthetic::Studio studio(perfcap::synthetic::ring_of_cameras(8, 480));
    const perfcap::synthetic::WrinkledFrame frame(studio, perfcap::synthetic::Actor(1, 0.025F), 0);
    const std::vector<perfcap::View> views = perfcap::synthetic::views_of(frame.shots);
    perfcap::RefineOptions options;
    options.subdivisions = 1;

    perfcap::SurfaceRefiner<perfcap::BrownConrady<>, Biweight, BoldDriver> refiner(studio.rig(), frame.coarse, views,
                                                                                   options);
    const std::vector<Vector3f> refined = refiner.refine(frame.coarse, views).vertices;

    Vector2d errors = Vector2d::Zero();
    for (std::size_t v = 0; v < refined.size(); ++v) {
        errors += Vector2d((refined[v] - frame.truth.vertices[v]).norm(),
                           (refiner.mesh().vertices[v] - frame.truth.vertices[v]).norm());
    }
    return errors[0] / errors[1];
}

}  // namespace own_policies

int main() {
    std::cout << "the error fell to " << 100 * own_policies::remaining_error() << " % of the coarse mesh's\n";
    return 0;
}
