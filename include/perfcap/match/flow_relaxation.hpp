// The linear system inside one step of dense flow, and its solution by red-black over-relaxation. At each pixel,
//     (A + sum of w) flow = b + sum of w * neighbour's flow,
// with a 2 x 2 matrix A from the images and a weight w for each of the four neighbours.
#pragma once

#include <perfcap/match/flow_grid.hpp>

namespace perfcap::detail {

/// Planes on one grid. The weights are 0 across the image's border.
struct FlowSystem {
    /// The inverse of the left-hand matrix, which is symmetric.
    Plane uu, uv, vv;
    Plane bu, bv;
    /// The weights to the right and the lower neighbour.
    Plane right, down;
};

/// Keeps red and black pixels in separate arrays: then each half sweep is a dense loop, with no order within it.
class FlowRelaxation {
public:
    template <Executor Exec>
    void relax(const FlowGrid& grid, const FlowSystem& system, Plane& u, Plane& v, int sweeps, float factor,
               const Exec& executor) {
        const std::array<const Plane*, planes> sources{&u,         &v,         &system.uu,    &system.uv,  &system.vv,
                                                       &system.bu, &system.bv, &system.right, &system.down};
        const int half = grid.size() / 2;
        const auto split = [&](int p) {
            for (auto& colour : colours_) make_room(colour[p], half);
            deinterleave(sources[p]->data(), colours_[0][p].data(), colours_[1][p].data(), half);
        };
        executor.for_each(planes, split);
        run_sweeps(grid, 2 * sweeps, factor, executor);
        executor.for_each(
            2, [&](int p) { interleave(colours_[0][p].data(), colours_[1][p].data(), (p == 0 ? u : v).data(), half); });
    }

private:
    enum : unsigned char { flow_u, flow_v, uu, uv, vv, bu, bv, right, down, planes };

    static void deinterleave(const float* all, float* even, float* odd, std::ptrdiff_t count) {
        for (std::ptrdiff_t i = 0; i < count; ++i) {
            even[i] = all[2 * i];
            odd[i] = all[2 * i + 1];
        }
    }

    static void interleave(const float* even, const float* odd, float* all, std::ptrdiff_t count) {
        for (std::ptrdiff_t i = 0; i < count; ++i) {
            all[2 * i] = even[i];
            all[2 * i + 1] = odd[i];
        }
    }

    /// What relaxes the batch of one colour at an index.
    [[nodiscard]] auto update_of(const FlowGrid& grid, int colour, float factor) {
        std::array<float*, planes> own{};
        std::array<const float*, planes> other{};
        for (int p = 0; p < planes; ++p) {
            own[p] = colours_[colour][p].data();
            other[p] = colours_[1 - colour][p].data() + colour;
        }
        // In the other colour's array, the right neighbour has the same index and the lower one is this much further.
        const int below = grid.stride / 2;
        return [=](int i) {
            const Floats east = load(own[right] + i);
            const Floats south = load(own[down] + i);
            const Floats west = load(other[right] + i - 1);
            const Floats north = load(other[down] + i - below - 1);
            const auto pull = [&](const float* flow) {
                return east * load(flow) + west * load(flow - 1) + south * load(flow + below) +
                       north * load(flow - below - 1);
            };
            const Floats pull_u = load(own[bu] + i) + pull(other[flow_u] + i);
            const Floats pull_v = load(own[bv] + i) + pull(other[flow_v] + i);
            const Floats mixed = load(own[uv] + i);
            const Floats u = load(own[flow_u] + i);
            const Floats v = load(own[flow_v] + i);
            (u + factor * (load(own[uu] + i) * pull_u + mixed * pull_v - u)).store_unaligned(own[flow_u] + i);
            (v + factor * (mixed * pull_u + load(own[vv] + i) * pull_v - v)).store_unaligned(own[flow_v] + i);
        };
    }

    template <Executor Exec>
    void run_sweeps(const FlowGrid& grid, int half_sweeps, float factor, const Exec& executor) {
        const int begin = grid.begin() / 2;
        const int end = grid.end() / 2 + 1;
        const std::array updates{update_of(grid, 0, factor), update_of(grid, 1, factor)};
        if constexpr (std::same_as<Exec, Serial>) {
            // Each half sweep follows the one before at a row's distance. It sees the same values as if it had waited
            // for the end, and they are still in the cache.
            const int lag = (grid.stride / 2 / float_lanes + 2) * float_lanes;
            for (int front = begin; front < end + half_sweeps * lag; front += lag) {
                for (int sweep = 0, from = front; sweep < half_sweeps && from >= begin; ++sweep, from -= lag) {
                    if (from < end) for_each_batch(executor, from, std::min(from + lag, end), updates[sweep % 2]);
                }
            }
        } else {
            for (int sweep = 0; sweep < half_sweeps; ++sweep) for_each_batch(executor, begin, end, updates[sweep % 2]);
        }
    }

    std::array<std::array<Plane, planes>, 2> colours_;
};

}  // namespace perfcap::detail
