// What a solver may keep from one problem to the next, so that it need not allocate while their sizes stay the same.
#pragma once

#include <optional>
#include <perfcap/solver/sparse_equations.hpp>

namespace perfcap {

struct SolverScratch {
    std::optional<NormalEquations> dense;
    std::optional<SparseNormalEquations<1>> sparse;
    MatrixXd factor;
    MatrixXd step;
    VectorXd trial;
};

}  // namespace perfcap
