#pragma once

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include <gpsmc/core/types.hpp>

namespace gpsmc {

/// The posterior of one parameter.
class Marginal {
 public:
  /// From weighted values; the weights sum to one.
  Marginal(const VectorXd& values, const VectorXd& weights,
           double standard_error = detail::not_a_number);

  double mean() const;

  double variance() const;

  double sd() const;

  /// Interpolates between particles, each placed at the middle of its weight.
  double quantile(double probability) const;

  /// The Monte Carlo error of `mean()`, from the spread between runs. NaN after a single run.
  double standard_error() const { return standard_error_; }

  /// The value and the weight of each particle that has any, from the least value up.
  const std::vector<std::pair<double, double>>& particles() const { return sorted_; }

 private:
  std::vector<std::pair<double, double>> sorted_;
  double standard_error_;
};

}  // namespace gpsmc

#ifdef GPSMC_WITH_DEFINITIONS
#include <gpsmc/smc/marginal-inl.hpp>
#endif
