// Disjoint sets of the numbers from 0 (union-find).
#pragma once

#include <numeric>
#include <vector>

namespace perfcap::detail {

class Partition {
public:
    explicit Partition(int size) : leader_(size) { std::iota(leader_.begin(), leader_.end(), 0); }

    [[nodiscard]] int leader(int item) {
        while (leader_[item] != item) item = leader_[item] = leader_[leader_[item]];
        return item;
    }

    void join(int a, int b) { leader_[leader(a)] = leader(b); }

private:
    std::vector<int> leader_;
};

}  // namespace perfcap::detail
