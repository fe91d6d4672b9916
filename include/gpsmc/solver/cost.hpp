#pragma once

// The model of cost: roughly how many floating-point operations each job takes. The plan of a fit
// and the sharing of work among threads go by these. Nothing goes by the clock, so that a seed
// gives the same result on any machine.

#include <algorithm>

#include <gpsmc/core/types.hpp>

namespace gpsmc::detail {

/// One exact likelihood: the factorization, the covariances, and what each row and each call costs.
constexpr double dense_work(Index rows, Index inputs) {
  const auto n = static_cast<double>(rows);
  return n * n * (n / 3 + 1.5 * static_cast<double>(inputs) + 40) + 1000 * n + 5000;
}

/// A mean and a variance from such a factor.
constexpr double dense_query_work(Index rows) { return square(static_cast<double>(rows + 20)); }

/// A mean alone.
constexpr double dense_mean_work(Index rows, Index inputs) {
  return static_cast<double>(rows * (3 * inputs + 40));
}

/// Whitening all the rows by the subset's factor, and summing their products.
constexpr double projection_work(Index rows, Index subset) {
  return 4 * static_cast<double>(rows) * square(static_cast<double>(subset));
}

/// One pass of a Kalman filter with a state of that size. Unless the noise is constant, each
/// pseudo-observation is made outside the vector code, at far greater cost.
constexpr double filter_work(Index rows, Index state, bool has_constant_noise) {
  const double each = 60 * static_cast<double>(state) + (has_constant_noise ? 0 : 1000);
  return each * static_cast<double>(rows) + 1000;
}

/// The size of a seasonal state depends on θ. This is about that of a daily and a weekly cycle, or
/// of as many harmonics as the rows can show.
constexpr double usual_seasonal_state(Index rows) {
  return static_cast<double>(std::min<Index>(rows, 200));
}

/// One row of Kalman's filter with a seasonal state of that size.
constexpr double kalman_row_work(Index state) {
  const auto s = static_cast<double>(state);
  return 4 * s * s + 40 * s + 2000;
}

/// One step of Chandrasekhar's recursion for so many vectors of such a state.
constexpr double chandrasekhar_step_work(Index state, Index vectors) {
  return static_cast<double>(vectors * (9 * state + 300));
}

/// One pass of Kalman's filter with the usual state.
constexpr double seasonal_work(Index rows) {
  return 4 * square(usual_seasonal_state(rows)) * static_cast<double>(rows) + 1e5;
}

/// One of Vecchia's likelihoods: an exact one for each block of `members` and their `neighbours`.
constexpr double vecchia_work(Index rows, Index inputs, Index neighbours, Index members) {
  return dense_work(std::min(rows, neighbours + members), inputs) *
         static_cast<double>(divide_up(rows, members));
}

/// A gradient costs about so many dense likelihoods.
inline constexpr double gradient_cost = 3;

}  // namespace gpsmc::detail
