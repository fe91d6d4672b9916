#pragma once

#include <gpsmc/core/executor.hpp>
#include <gpsmc/solver/neighbours/blocks.hpp>

namespace gpsmc::detail {

/// The neighbour graph, which is the part of the neighbour solver that has to adapt to the data:
/// which rows condition on which. The rest of the library knows only this, and so does without
/// nanoflann.
class NeighbourGraph {
 public:
  virtual const Blocks& blocks() const = 0;

  /// Measures distances by the metric of these blocks from now on. They are all there, or none is.
  virtual void start_over(Blocks blocks, const AnyExecutor& executor) = 0;

  /// After a start with no blocks, finds those of at least the first `stages` stages.
  virtual void extend(Index stages, const AnyExecutor& executor) = 0;

 protected:
  ~NeighbourGraph() = default;
};

}  // namespace gpsmc::detail
