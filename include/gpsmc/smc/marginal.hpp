#pragma once

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include <gpsmc/core/check.hpp>

namespace gpsmc {

/// The posterior of one parameter.
class Marginal {
 public:
  /// From weighted values; the weights sum to one.
  GPSMC_COLD Marginal(const VectorXd& values, const VectorXd& weights,
                      double standard_error = detail::not_a_number)
      : standard_error_(standard_error) {
    detail::require(values.size() == weights.size(), "there are ", values.size(), " values and ",
                    weights.size(), " weights; give one weight for each value");
    for (Index i = 0; i < values.size(); ++i) {
      if (weights[i] > 0) sorted_.emplace_back(values[i], weights[i]);
    }
    detail::require(!sorted_.empty(), "no weight is positive; give at least one that is");
    std::sort(sorted_.begin(), sorted_.end());
  }

  double mean() const {
    double sum = 0;
    for (const auto& [value, weight] : sorted_) sum += weight * value;
    return sum;
  }

  double variance() const {
    const double centre = mean();
    double sum = 0;
    for (const auto& [value, weight] : sorted_) sum += weight * detail::square(value - centre);
    return sum;
  }

  double sd() const { return std::sqrt(variance()); }

  /// Interpolates between particles, each state at the middle of its weight.
  double quantile(double probability) const {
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

  /// The Monte Carlo error of `mean()`, from the spread between runs. NaN after a single run.
  double standard_error() const { return standard_error_; }

  /// The value and the weight of each particle that has any, from the least value up.
  const std::vector<std::pair<double, double>>& particles() const { return sorted_; }

 private:
  std::vector<std::pair<double, double>> sorted_;
  double standard_error_;
};

}  // namespace gpsmc
