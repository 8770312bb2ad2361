// The eigenvectors of a small symmetric matrix, by Jacobi's rotations. Eigen's own take seconds to compile.
#pragma once

#include <array>
#include <perfcap/core/geometry.hpp>

namespace perfcap::detail {

template <std::size_t Size>
using SquareArray = std::array<std::array<double, Size>, Size>;

template <std::size_t Size>
struct EigenPair {
    double value;
    /// Of unit length.
    std::array<double, Size> vector;
};

/// The largest value comes first.
template <std::size_t Size>
[[nodiscard]] std::array<EigenPair<Size>, Size> symmetric_eigen(SquareArray<Size> matrix) {
    std::array<EigenPair<Size>, Size> pairs{};
    for (std::size_t k = 0; k < Size; ++k) pairs[k].vector[k] = 1;
    const auto clear = [&](std::size_t p, std::size_t q) {
        if (!(std::abs(matrix[p][q]) > 1e-17 * (std::abs(matrix[p][p]) + std::abs(matrix[q][q])))) return false;
        const double ratio = (matrix[q][q] - matrix[p][p]) / (2 * matrix[p][q]);
        const double tangent = std::copysign(1.0, ratio) / (std::abs(ratio) + std::sqrt(ratio * ratio + 1));
        const double cosine = 1 / std::sqrt(tangent * tangent + 1);
        const auto turn = [&](double& a, double& b) {
            b = cosine * (b + tangent * std::exchange(a, cosine * (a - tangent * b)));
        };
        for (std::size_t k = 0; k < Size; ++k) turn(matrix[p][k], matrix[q][k]);
        for (std::size_t k = 0; k < Size; ++k) turn(matrix[k][p], matrix[k][q]);
        for (std::size_t k = 0; k < Size; ++k) turn(pairs[p].vector[k], pairs[q].vector[k]);
        matrix[p][q] = matrix[q][p] = 0;
        return true;
    };
    bool turned = true;
    for (int sweep = 0; sweep < 20 && std::exchange(turned, false); ++sweep) {
        for (std::size_t p = 0; p < Size; ++p) {
            for (std::size_t q = p + 1; q < Size; ++q) turned |= clear(p, q);
        }
    }
    for (std::size_t k = 0; k < Size; ++k) {
        pairs[k].value = matrix[k][k];
        for (std::size_t i = k; i > 0 && pairs[i].value > pairs[i - 1].value; --i) std::swap(pairs[i], pairs[i - 1]);
    }
    return pairs;
}

[[nodiscard]] inline std::array<EigenPair<3>, 3> symmetric_eigen(const Matrix3d& matrix) {
    SquareArray<3> entries{};
    for (int i = 0; i < 9; ++i) entries[i / 3][i % 3] = matrix(i / 3, i % 3);
    return symmetric_eigen<3>(entries);
}

}  // namespace perfcap::detail
