#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>

#include <gpsmc/core/math.hpp>
#include <gpsmc/regression/tallies.hpp>

namespace gpsmc::detail {

/// A mixture of normal distributions of one number, viewed in place: component i has the mean
/// means[i · stride] and the variance variances[i · stride].
class Mixture {
 public:
  Mixture(const VectorXd& weights, const double* means, const double* variances, Index stride)
      : weights_(weights), means_(means), variances_(variances), stride_(stride) {}

  double mean() const {
    // Summing offsets keeps the digits of values far from zero.
    return mean(0) + average([&](Index i) { return mean(i) - mean(0); });
  }

  /// The law of total variance: within the components, plus between them.
  double variance() const {
    const double centre = mean();
    return std::max(
        0.0, average([&](Index i) { return variances_[i * stride_] + square(mean(i) - centre); }));
  }

  double cdf(double y) const {
    return std::min(1.0, average([&](Index i) { return normal_cdf((y - mean(i)) / sd(i)); }));
  }

  /// By log-sum-exp, so that a value far out in the tails still gets a finite answer.
  double log_density(double y) const {
    const auto exponent = [&](Index i) { return -0.5 * square((y - mean(i)) / sd(i)); };
    double top = -infinity;
    for (Index i = 0; i < weights_.size(); ++i) top = std::max(top, exponent(i));
    if (top == -infinity) return top;
    const double sum = average([&](Index i) { return std::exp(exponent(i) - top) / sd(i); });
    return top + std::log(sum) - log_two_pi / 2;
  }

  /// E max(best − y, 0).
  double expected_improvement(double best) const {
    return average([&](Index i) {
      const double z = (best - mean(i)) / sd(i);
      return std::max(0.0, (best - mean(i)) * normal_cdf(z) + sd(i) * standard_density(z));
    });
  }

  double log_expected_improvement(double best) const {
    ImprovementTally tally{best};
    for (Index i = 0; i < weights_.size(); ++i)
      tally.add(weights_[i], {.mean = mean(i), .variance = variances_[i * stride_]});
    return tally.logarithm;
  }

  /// `z` is the standard normal's quantile at that probability. The mixture's lies between the
  /// least and the greatest of its components', and Newton's method finds it there.
  double quantile(double probability, double z) const {
    double low = infinity;
    double high = -infinity;
    for (Index i = 0; i < weights_.size(); ++i) {
      low = std::min(low, mean(i) + z * sd(i));
      high = std::max(high, mean(i) + z * sd(i));
    }
    return invert(probability, std::clamp(mean() + z * std::sqrt(variance()), low, high), low,
                  high);
  }

  static double standard_quantile(double probability) {
    const VectorXd one = VectorXd::Ones(1);
    const double zero = 0;
    return Mixture(one, &zero, one.data(), 1).invert(probability, 0, -40, 40);
  }

 private:
  static double standard_density(double z) { return std::exp(-0.5 * (z * z + log_two_pi)); }

  double mean(Index i) const { return means_[i * stride_]; }
  double sd(Index i) const {
    return std::sqrt(std::max(variances_[i * stride_], std::numeric_limits<double>::min()));
  }

  template <class Value>
  double average(const Value& value) const {
    double sum = 0;
    for (Index i = 0; i < weights_.size(); ++i) sum += weights_[i] * value(i);
    return sum;
  }

  /// Works on the logarithm of the nearer tail, which is almost straight and keeps its digits.
  double invert(double probability, double y, double low, double high) const {
    const double side = probability <= 0.5 ? 1 : -1;
    const double wanted = std::min(probability, 1 - probability);
    for (int iteration = 0; iteration < 200 && low < high; ++iteration) {
      double density = 0;
      const double tail = average([&](Index i) {
        const double scale = 1 / sd(i);
        density += weights_[i] * scale * standard_density((y - mean(i)) * scale);
        return normal_cdf(side * (y - mean(i)) * scale);
      });
      const double excess = side * std::log(tail / wanted);
      (excess > 0 ? high : low) = y;
      const double next = y - excess * tail / density;
      const bool inside = next >= low && next <= high;
      if (std::abs(excess) < 1e-7 || next == y) return inside ? next : y;
      y = inside && iteration % 8 < 7 ? next : low + (high - low) / 2;
    }
    return y;
  }

  const VectorXd& weights_;
  const double* means_;
  const double* variances_;
  Index stride_;
};

}  // namespace gpsmc::detail
