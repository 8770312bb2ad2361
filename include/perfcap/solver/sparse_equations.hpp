// Normal equations for problems with thousands of unknowns, of which each residual touches a few blocks.
#pragma once

#include <bit>
#include <numeric>
#include <perfcap/solver/conjugate_gradient.hpp>
#include <vector>

namespace perfcap {

/// An `Accumulator`. Unknowns come in blocks of `Block`. It remembers which blocks meet, so that filling and solving
/// it again after `clear` allocates nothing.
template <int Block>
class SparseNormalEquations {
public:
    static constexpr bool wants_derivatives = true;

    explicit SparseNormalEquations(Eigen::Index size = 0) : gradient_(VectorXd::Zero(size)), lower_(size / Block) {
        for (int i = 0; i < count_of(lower_); ++i) lower_[i] = {{i}, {Tile::Zero()}};
    }

    void clear() {
        cost_ = 0;
        gradient_.setZero();
        for (BlockRow& row : lower_) std::ranges::fill(row.tiles, Tile::Zero());
    }

    template <RowFiller Fill>
    [[gnu::flatten]] void add(double residual, const Fill& fill) {
        cost_ += residual * residual / 2;
        row_.parts.clear();
        fill(row_);
        for (const auto& [i, slope] : row_.parts) {
            gradient_.segment<Block>(Block * Eigen::Index{i}) += residual * slope;
            const Part left = slope.template cast<float>();
            for (const auto& [j, other] : row_.parts) {
                if (j <= i) tile(i, j).noalias() += left * other.template cast<float>().transpose();
            }
        }
    }

    [[nodiscard]] double cost() const { return cost_; }
    [[nodiscard]] const VectorXd& gradient() const { return gradient_; }

    /// Adds the equations of other residuals in the same unknowns.
    void merge(const SparseNormalEquations& other) {
        cost_ += other.cost_;
        gradient_ += other.gradient_;
        for (int i = 0; i < count_of(lower_); ++i) {
            const BlockRow& row = other.lower_[i];
            for (int k = 0; k < count_of(row.columns); ++k) tile(i, row.columns[k]) += row.tiles[k];
        }
    }

    /// The Gauss-Newton step: it solves (H + damping diag H) step = -gradient.
    [[nodiscard]] const VectorXd& step(double damping, const IterationLimits& limits) {
        pack(static_cast<float>(damping));
        right_ = -gradient_;
        solution_.setZero(gradient_.size(), 1);
        conjugate_gradient([this](const MatrixXd& in, MatrixXd& out) { apply(in, out); },
                           [this](const MatrixXd& in, MatrixXd& out) { precondition(in, out); }, right_, solution_,
                           limits, &scratch_);
        return step_ = solution_;
    }

private:
    using Slope = Eigen::Matrix<double, Block, 1>;
    using Part = Eigen::Matrix<float, Block, 1>;
    using Tile = Eigen::Matrix<float, Block, Block>;

    /// The blocks of one residual's derivatives that are not zero.
    struct Row {
        std::vector<std::pair<int, Slope>> parts;

        double& operator[](Eigen::Index index) {
            const auto block = static_cast<int>(index / Block);
            for (auto part = parts.rbegin(); part != parts.rend(); ++part) {
                if (part->first == block) return part->second[index % Block];
            }
            return parts.emplace_back(block, Slope::Zero()).second[index % Block];
        }
    };

    /// The diagonal tile, then those to its left.
    struct BlockRow {
        std::vector<int> columns;
        std::vector<Tile> tiles;
    };

    /// A tile's columns, each padded to fill a vector register.
    using Column = Eigen::Array<float, std::bit_ceil(unsigned{Block}), 1>;
    using Packed = std::array<Column, Block>;

    static void pack_tile(const Tile& tile, bool transposed, Packed& packed) {
        for (int k = 0; k < Block; ++k) {
            packed[k].setZero();
            for (int i = 0; i < Block; ++i) packed[k][i] = transposed ? tile(k, i) : tile(i, k);
        }
    }

    /// Lays both halves of the damped matrix out row after row, which is how the iterations read them fastest.
    [[gnu::flatten]] void pack(float damping) {
        starts_.assign(lower_.size() + 2, 0);
        for (int i = 0; i < count_of(lower_); ++i) {
            starts_[i + 2] += count_of(lower_[i].columns) - 1;
            for (const int j : lower_[i].columns) ++starts_[j + 2];
        }
        std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
        columns_.resize(starts_.back());
        tiles_.resize(starts_.back());
        inverses_.resize(lower_.size());
        const auto put = [&](int i, int j, const Tile& tile) {
            const int place = starts_[i + 1]++;
            columns_[place] = Block * j;
            pack_tile(tile, j > i, tiles_[place]);
        };
        for (int i = 0; i < count_of(lower_); ++i) {
            const BlockRow& row = lower_[i];
            Tile diagonal = row.tiles[0];
            for (int k = 0; k < Block; ++k) diagonal(k, k) += damping * diagonal(k, k) + 1e-12F;
            put(i, i, diagonal);
            pack_tile(inverted(diagonal), false, inverses_[i]);
            for (int k = 1; k < count_of(row.columns); ++k) {
                put(i, row.columns[k], row.tiles[k]);
                put(row.columns[k], i, row.tiles[k]);
            }
        }
    }

    template <std::floating_point T>
    [[nodiscard]] static Column times(const Packed& tile, const T* values) {
        Column sum = tile[0] * static_cast<float>(values[0]);
#pragma GCC unroll 8
        for (int k = 1; k < Block; ++k) sum += tile[k] * static_cast<float>(values[k]);
        return sum;
    }

    [[gnu::flatten]] void apply(const MatrixXd& in, MatrixXd& out) {
        from_.assign(in.data(), in.data() + in.size());
        for (std::ptrdiff_t i = 0; i < count_of(lower_); ++i) {
            Column sum = Column::Zero();
            for (int k = starts_[i]; k < starts_[i + 1]; ++k) sum += times(tiles_[k], &from_[columns_[k]]);
            std::copy_n(sum.data(), Block, out.data() + Block * i);
        }
    }

    [[gnu::flatten]] void precondition(const MatrixXd& in, MatrixXd& out) const {
        for (std::ptrdiff_t i = 0; i < count_of(lower_); ++i)
            std::copy_n(times(inverses_[i], in.data() + Block * i).data(), Block, out.data() + Block * i);
    }

    [[nodiscard]] Tile& tile(int i, int j) {
        BlockRow& row = lower_[i];
        const auto found = std::ranges::find(row.columns, j);
        if (found != row.columns.end()) return row.tiles[found - row.columns.begin()];
        row.columns.push_back(j);
        return row.tiles.emplace_back(Tile::Zero());
    }

    /// Gauss-Jordan elimination; a positive definite tile needs no pivoting.
    [[nodiscard]] static Tile inverted(Tile tile) {
        for (int k = 0; k < Block; ++k) {
            const float scale = 1 / std::max(tile(k, k), 1e-20F);
            const Part column = tile.col(k);
            tile.col(k) = Part::Unit(k);
            tile.row(k) *= scale;
            for (int i = 0; i < Block; ++i) {
                if (i != k) tile.row(i) -= column[i] * tile.row(k);
            }
        }
        return tile;
    }

    double cost_ = 0;
    VectorXd gradient_;
    std::vector<BlockRow> lower_;
    Row row_;

    /// What `step` works in.
    std::vector<int> starts_, columns_;
    std::vector<Packed> tiles_, inverses_;
    std::vector<float> from_;
    MatrixXd right_, solution_;
    VectorXd step_;
    ConjugateGradientScratch scratch_;
};

}  // namespace perfcap
