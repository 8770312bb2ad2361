// The product with A'A that conjugate gradients need, without forming that matrix.
#pragma once

#include <Eigen/SparseCore>
#include <perfcap/core/executor.hpp>
#include <perfcap/core/geometry.hpp>

namespace perfcap::detail {

/// A row's entries may be in any order.
using RowMatrix = Eigen::SparseMatrix<double, Eigen::RowMajor>;

/// Multiplies by A'A, in one pass over A for each four columns. Each half of A has its own sums, so that two
/// threads can share the pass. It borrows A.
class NormalProduct {
public:
    explicit NormalProduct(const RowMatrix& matrix) : matrix_(&matrix), from_(matrix.cols(), Four::Zero()) {
        const int* starts = matrix.outerIndexPtr();
        const int* end = starts + matrix.rows();
        // Beginning a row costs about as much as four entries.
        const auto work_before = [&](const int& start) { return start + 4 * (&start - starts); };
        halves_ = {starts, std::ranges::lower_bound(starts, end, work_before(*end) / 2, {}, work_before), end};
    }

    template <Executor Exec>
    void operator()(const MatrixXd& in, MatrixXd& out, const Exec& executor) {
        constexpr int grain = 16384;
        for (Eigen::Index first = 0; first < in.cols(); first += 4) {
            const Eigen::Index count = std::min<Eigen::Index>(4, in.cols() - first);
            for_each_piece(executor, count_of(from_), grain, [&](int begin, int end) {
                for (Eigen::Index k = 0; k < count; ++k) {
                    for (int i = begin; i < end; ++i) from_[i][k] = in(i, first + k);
                }
            });
            executor.for_each(2, [&](int half) { multiply(half); });
            for_each_piece(executor, count_of(from_), grain, [&](int begin, int end) {
                for (Eigen::Index k = 0; k < count; ++k) {
                    for (int i = begin; i < end; ++i) out(i, first + k) = to_[0][i][k] + to_[1][i][k];
                }
            });
        }
    }

private:
    using Four = Eigen::Array4d;

    [[gnu::flatten]] void multiply(int half) {
        to_[half].assign(from_.size(), Four::Zero());
        const int* columns = matrix_->innerIndexPtr();
        const double* values = matrix_->valuePtr();
        const Four* from = from_.data();
        Four* to = to_[half].data();
        for (const int *row = halves_[half], *last = halves_[half + 1]; row != last; ++row) {
            Four sum = Four::Zero();
            for (int k = row[0]; k < row[1]; ++k) sum += values[k] * from[columns[k]];
            for (int k = row[0], end = row[1]; k < end; ++k) to[columns[k]] += values[k] * sum;
        }
    }

    const RowMatrix* matrix_;
    /// In the rows' starts.
    std::array<const int*, 3> halves_{};
    std::vector<Four> from_;
    std::array<std::vector<Four>, 2> to_;
};

}  // namespace perfcap::detail
