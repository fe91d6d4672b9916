#pragma once

#include <algorithm>
#include <memory>
#include <numeric>
#include <span>
#include <vector>

#include <gpsmc/solver/neighbours/search.hpp>
#include <gpsmc/solver/solver.hpp>

namespace gpsmc::detail {

/// What *patches* are made from. A patch is the dense solver on a few of the rows.
struct Patches {
  const Solver& dense;  // with the model and no rows
  const Dataset& data;
  const NeighbourSearch& search;
  Index count;  // of neighbours in a likelihood

  /// Rows that share their neighbours share most of the work, and are neighbours to each other.
  Index group_size() const { return divide_up(count, 3); }

  Index most_rows() const { return std::min(data.size(), 2 * count); }

  /// Of so many likelihoods, on the largest.
  double work(Index likelihoods) const {
    return dense.work(most_rows()) * static_cast<double>(likelihoods);
  }

  std::vector<Index> all_rows() const {
    std::vector<Index> rows(data.size());
    std::iota(rows.begin(), rows.end(), 0);
    return rows;
  }
};

/// Makes one patch after another, on one thread. Each lasts until the next.
class Patcher {
 public:
  explicit Patcher(const Patches& patches)
      : finder(patches.search, patches.data.x()),
        patches_(patches),
        dense_(patches.dense.clone()) {}

  const Solver& of(std::span<const Index> rows) {
    dense_->select(patches_.data, rows);
    return *dense_;
  }

  /// For a prediction at x.
  const Solver& around(const double* x) { return of(finder.around(x, 2 * patches_.count)); }

  NeighbourFinder finder;

 private:
  Patches patches_;
  std::unique_ptr<Solver> dense_;
};

}  // namespace gpsmc::detail
