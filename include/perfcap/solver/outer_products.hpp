// Sums the outer products of many short rows. At these sizes, Eigen's general product spends most of its time packing.
#pragma once

#include <perfcap/core/geometry.hpp>
#include <perfcap/core/simd.hpp>

namespace perfcap::detail {

using Doubles = xsimd::batch<double>;

/// Sums are made in tiles of this side.
inline constexpr int product_tile = 8;

/// Adds r r' to the lower triangle of `sum`, for each of the first `count` columns r of `rows`. Both have a whole
/// number of tiles of rows. Tiles on the diagonal are filled whole.
[[gnu::flatten, gnu::noinline]] inline void add_outer_products(const MatrixXd& rows, int count, MatrixXd& sum) {
    static_assert(product_tile % Doubles::size == 0);
    const Eigen::Index side = rows.rows();
    const auto add_tile = [&]<int... K>(Eigen::Index i, Eigen::Index j, std::integer_sequence<int, K...>) {
        std::array<Doubles, product_tile> tile{Doubles::load_unaligned(&sum(i, j + K))...};
        const double* row = rows.data();
        for (int n = 0; n < count; ++n, row += side) {
            const Doubles part = Doubles::load_unaligned(row + i);
            ((tile[K] += part * row[j + K]), ...);
        }
        (tile[K].store_unaligned(&sum(i, j + K)), ...);
    };
    for (Eigen::Index j = 0; j < side; j += product_tile) {
        for (Eigen::Index i = j; i < side; i += Doubles::size)
            add_tile(i, j, std::make_integer_sequence<int, product_tile>());
    }
}

}  // namespace perfcap::detail
