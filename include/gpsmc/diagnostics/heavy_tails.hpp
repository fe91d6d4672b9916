#pragma once

// Undoing a warp such as the logarithm can give a prediction tails so heavy that its mean and sd
// come from a few particles, and change with the seed. Its quantiles are still sound.

#include <cmath>
#include <vector>

#include <gpsmc/core/warning.hpp>
#include <gpsmc/predict/prediction.hpp>

namespace gpsmc::detail {

/// The points at which the sd is made by values that are too rare for a 95% interval: under 2.5% of
/// the distribution lies more than one sd from the mean, where a normal one has 32%.
inline std::vector<Index> heavy_tailed_points(const Prediction& prediction) {
  constexpr double least_share_outside = 0.025;
  constexpr double largest = 1e300;
  const VectorXd mean = prediction.mean().cwiseMax(-largest).cwiseMin(largest);
  const VectorXd sd = prediction.sd().cwiseMin(largest);
  const VectorXd inside = prediction.cdf(mean + sd) - prediction.cdf(mean - sd);
  std::vector<Index> points;
  for (Index i = 0; i < inside.size(); ++i) {
    if (inside[i] > 1 - least_share_outside && sd[i] > 1e-9 * std::abs(mean[i]))
      points.push_back(i);
  }
  return points;
}

inline FitWarning heavy_tail_warning(const std::vector<Index>& rows) {
  return {.code = WarningCode::heavy_tails,
          .finding = text("the mean and the sd of ", rows.size(),
                          " row(s) rest on very rare values, and mean little."),
          .advice = {"Use the median and the quantiles there."},
          .rows = rows};
}

}  // namespace gpsmc::detail
