#pragma once

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>
#include <vector>

#include <gpsmc/core/types.hpp>

namespace gpsmc::detail {

/// The numbers below `count`, by ascending `key(i)`. Ties keep their order.
std::vector<Index> order_by(Index count, const auto& key) {
  std::vector<std::pair<double, double>> sorted(count);  // the key and the number
  for (Index i = 0; i < count; ++i) sorted[i] = {key(i), i};
  std::sort(sorted.begin(), sorted.end());
  std::vector<Index> order(count);
  for (Index i = 0; i < count; ++i) order[i] = static_cast<Index>(sorted[i].second);
  return order;
}

/// Of at least one number.
inline double quantile_of(std::vector<double> numbers, double share) {
  const auto place =
      numbers.begin() + static_cast<Index>(share * static_cast<double>(numbers.size() - 1));
  std::nth_element(numbers.begin(), place, numbers.end());
  return *place;
}

inline double normal_log_density(double x, double mean, double variance) {
  return -0.5 * (square(x - mean) / variance + std::log(variance) + log_two_pi);
}

inline double normal_cdf(double z) { return 0.5 * std::erfc(-z / std::numbers::sqrt2); }

/// ln Γ(x) for x > 0. std::lgamma writes a global, so threads cannot share it.
inline double log_gamma(double x) {
  if (x < 100) return std::log(std::tgamma(x));
  const double r = 1 / (x * x);
  return (x - 0.5) * std::log(x) - x + log_two_pi / 2 + (1 - r / 30 + r * r / 105) / (12 * x);
}

/// ln(eᵃ + eᵇ).
inline double log_add(double a, double b) {
  const double top = std::max(a, b);
  return top == -infinity ? top : top + std::log1p(std::exp(std::min(a, b) - top));
}

/// Fills `weights` with exp(log_weights) scaled to sum to one, and returns ln Σ exp(log_weights).
/// Uses std::exp because Eigen's does not take −∞ to exactly zero.
inline double normalize(const VectorXd& log_weights, VectorXd& weights) {
  double top = -infinity;
  for (const double log_weight : log_weights) top = std::max(top, log_weight);
  weights.setZero(log_weights.size());
  if (top == -infinity) return top;
  double sum = 0;
  for (Index i = 0; i < weights.size(); ++i) sum += weights[i] = std::exp(log_weights[i] - top);
  weights /= sum;
  return top + std::log(sum);
}

}  // namespace gpsmc::detail
