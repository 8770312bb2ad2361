// Normal equations for problems with thousands of unknowns, of which each residual touches a few blocks.
#pragma once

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
        for (std::vector<Tile>* tiles : {&diagonal_, &inverse_}) tiles->resize(lower_.size());
        for (std::vector<Part>* parts : {&from_, &to_}) parts->resize(lower_.size());
        for (std::size_t i = 0; i < lower_.size(); ++i) {
            diagonal_[i] = lower_[i].tiles[0];
            for (int k = 0; k < Block; ++k)
                diagonal_[i](k, k) += static_cast<float>(damping) * diagonal_[i](k, k) + 1e-12F;
            inverse_[i] = inverted(diagonal_[i]);
        }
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

    [[nodiscard]] static Slope part_of(const MatrixXd& all, int block) {
        return Slope(all.data() + Block * std::ptrdiff_t{block});
    }

    [[gnu::flatten]] void apply(const MatrixXd& in, MatrixXd& out) {
        for (int i = 0; i < count_of(lower_); ++i) {
            const BlockRow& row = lower_[i];
            const Part own = from_[i] = part_of(in, i).template cast<float>();
            Part sum = diagonal_[i] * own;
            for (int k = 1; k < count_of(row.columns); ++k) {
                sum.noalias() += row.tiles[k] * from_[row.columns[k]];
                to_[row.columns[k]].noalias() += row.tiles[k].transpose() * own;
            }
            to_[i] = sum;
        }
        for (int i = 0; i < count_of(lower_); ++i) Slope::Map(&out(Block * i)) = to_[i].template cast<double>();
    }

    [[gnu::flatten]] void precondition(const MatrixXd& in, MatrixXd& out) const {
        for (int i = 0; i < count_of(lower_); ++i)
            Slope::Map(&out(Block * i)) = (inverse_[i] * part_of(in, i).template cast<float>()).template cast<double>();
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
    std::vector<Tile> diagonal_, inverse_;
    std::vector<Part> from_, to_;
    MatrixXd right_, solution_;
    VectorXd step_;
    ConjugateGradientScratch scratch_;
};

}  // namespace perfcap
