#pragma once

#include <algorithm>
#include <cmath>

#include <gpsmc/core/check.hpp>
#include <gpsmc/smc/marginal.hpp>

namespace gpsmc {

GPSMC_INLINE Marginal::Marginal(const VectorXd& values, const VectorXd& weights,
                                double standard_error)
    : standard_error_(standard_error) {
  detail::require(values.size() == weights.size(), "there are ", values.size(), " values and ",
                  weights.size(), " weights; give one weight for each value");
  for (Index i = 0; i < values.size(); ++i) {
    if (weights[i] > 0) sorted_.emplace_back(values[i], weights[i]);
  }
  detail::require(!sorted_.empty(), "no weight is positive; give at least one that is");
  std::sort(sorted_.begin(), sorted_.end());
}

GPSMC_INLINE double Marginal::mean() const {
  double sum = 0;
  for (const auto& [value, weight] : sorted_) sum += weight * value;
  return sum;
}

GPSMC_INLINE double Marginal::variance() const {
  const double centre = mean();
  double sum = 0;
  for (const auto& [value, weight] : sorted_) sum += weight * detail::square(value - centre);
  return sum;
}

GPSMC_INLINE double Marginal::sd() const { return std::sqrt(variance()); }

GPSMC_INLINE double Marginal::quantile(double probability) const {
  detail::require_probability("probability", probability);
  double reached = sorted_.front().second / 2;
  if (probability <= reached) return sorted_.front().first;
  for (std::size_t i = 1; i < sorted_.size(); ++i) {
    const double gap = (sorted_[i - 1].second + sorted_[i].second) / 2;
    if (probability <= reached + gap) {
      return std::lerp(sorted_[i - 1].first, sorted_[i].first, (probability - reached) / gap);
    }
    reached += gap;
  }
  return sorted_.back().first;
}

}  // namespace gpsmc
