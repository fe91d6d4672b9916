#pragma once

// How much work the sampler spends when the user does not say. These depend on the size of the
// problem and never on the clock, so that a seed gives the same result on any machine.

#include <algorithm>
#include <cmath>

#include <gpsmc/smc/problem.hpp>

namespace gpsmc::detail {

/// For a user's target, whose cost is unknown. The steps of tempering grow in number with the
/// dimension, and the moves have a larger covariance to learn from the cloud.
inline Index particles_for_target(Index dimension) {
  return std::clamp<Index>(128 * (dimension - 2), 256, 4096);
}

/// Point by point, the posterior takes a jittery path, and doubling the data needs about as many
/// steps as there are parameters. Tempering a whole batch goes straight, in about their square
/// root.
inline bool tempers_batches(Index dimension) { return dimension > 4; }

/// Where such a batch ends. Each about doubles the data, so that the long way from the prior is
/// travelled while the likelihood is cheap.
inline Index end_of_batch(const Problem& problem, Index stage) {
  constexpr Index few = 64;
  Index end = problem.stages();
  for (Index k = end - 1; k > stage && problem.points(end) > few; --k) {
    if (2 * problem.points(k) < 3 * problem.points(stage)) break;
    if (2 * problem.points(k) <= problem.points(end)) end = k;
  }
  return end;
}

/// A random walk forgets its start in about 3 moves a dimension. Where that many would be costly,
/// a few moves at each step have to add up.
inline int default_max_moves(Index dimension, double work) {
  const double affordable = 1e7 / std::max(work, 1.0);
  return static_cast<int>(std::clamp(affordable, 4.0, 20 + 3 * static_cast<double>(dimension)));
}

}  // namespace gpsmc::detail
