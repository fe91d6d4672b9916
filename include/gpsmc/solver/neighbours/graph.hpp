#pragma once

#include <gpsmc/solver/neighbours/blocks.hpp>
#include <gpsmc/solver/solver.hpp>

namespace gpsmc::detail {

/// What the rest of the library knows of the neighbour solver, which it can do without.
class NeighbourGraph : public Solver {
 public:
  const Blocks& blocks() const { return blocks_; }

  /// Measures distances by the metric of these blocks from now on. They are all there, or none is.
  virtual void start_over(Blocks blocks, const AnyExecutor& executor) = 0;

  /// After a start with no blocks, finds those of at least the first `stages` stages.
  virtual void plan(Index stages, const AnyExecutor& executor) = 0;

 protected:
  explicit NeighbourGraph(Index inputs) : Solver(inputs), blocks_{Metric::plain(inputs)} {}

  Blocks blocks_;
};

}  // namespace gpsmc::detail
