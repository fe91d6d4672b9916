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
  constexpr Index per_dimension = 128;
  constexpr Index fewest = 256;  // which serve up to four dimensions
  constexpr Index most = 4096;
  return std::clamp(per_dimension * (dimension - 2), fewest, most);
}

/// Point by point, the posterior takes a jittery path, and doubling the data needs about as many
/// steps as there are parameters. Tempering a whole batch goes straight, in about their square
/// root.
inline bool tempers_batches(Index dimension) {
  constexpr Index most_dimensions_by_points = 4;
  return dimension > most_dimensions_by_points;
}

/// Where such a batch ends. Each about doubles the data, so that the long way from the prior is
/// travelled while the likelihood is cheap.
inline Index end_of_batch(const Problem& problem, Index stage) {
  constexpr Index few_points = 64;      // whose likelihood is too cheap to be worth splitting
  constexpr double least_growth = 1.5;  // a smaller batch would hardly shorten the next
  Index end = problem.stages();
  for (Index k = end - 1; k > stage && problem.points(end) > few_points; --k) {
    if (static_cast<double>(problem.points(k)) <
        least_growth * static_cast<double>(problem.points(stage)))
      break;
    if (2 * problem.points(k) <= problem.points(end)) end = k;
  }
  return end;
}

/// A random walk forgets its start in about 3 moves a dimension. Where that many would be costly,
/// a few moves at each step have to add up.
inline int default_max_moves(Index dimension, double work) {
  constexpr double budget = 1e7;  // operations for one particle at one step
  constexpr double fewest = 4;
  constexpr double base_moves = 20;
  constexpr double moves_per_dimension = 3;
  const double ample = base_moves + moves_per_dimension * static_cast<double>(dimension);
  return static_cast<int>(std::clamp(budget / std::max(work, 1.0), fewest, ample));
}

}  // namespace gpsmc::detail
