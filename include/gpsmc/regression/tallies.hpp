#pragma once

// Statistics of a mixture at one point, and their gradients, gathered a component at a time.

#include <algorithm>
#include <cmath>
#include <limits>

#include <gpsmc/core/math.hpp>
#include <gpsmc/solver/posterior.hpp>

namespace gpsmc::detail {

/// The mean and, by the law of total variance, the variance. Means are taken from the first
/// component's, so that no digits cancel.
struct MomentTally {
  Index inputs;
  double* mean_gradient = nullptr;  // these two start at zero; the second needs the first
  double* variance_gradient = nullptr;
  double anchor = not_a_number;
  double shift = 0;
  double squares = 0;

  void add(double weight, const PointAnswer& part) {
    if (std::isnan(anchor)) anchor = part.mean;
    const double offset = part.mean - anchor;
    shift += weight * offset;
    squares += weight * (part.variance + offset * offset);
    for (Index d = 0; d < inputs && mean_gradient != nullptr; ++d) {
      mean_gradient[d] += weight * part.mean_gradient[d];
      if (variance_gradient == nullptr) continue;
      variance_gradient[d] +=
          weight * (part.variance_gradient[d] + 2 * offset * part.mean_gradient[d]);
    }
  }

  /// After the last component.
  void finish() const {
    for (Index d = 0; d < inputs && variance_gradient != nullptr; ++d)
      variance_gradient[d] -= 2 * shift * mean_gradient[d];
  }

  double mean() const { return anchor + shift; }
  double variance() const { return std::max(squares - shift * shift, 0.0); }
};

/// A standard normal value falls short of z by h(z) = z Φ(z) + φ(z) on average.
struct Shortfall {
  double log_mean;  // ln h
  double by_mean;   // Φ / h
  double by_sd;     // φ / h

  /// Far below zero the two terms cancel and then underflow. There Φ/φ = 1/(c − z), by Laplace's
  /// continued fraction c = 1/(−z + 2/(−z + 3/…)), and so h/φ = c/(c − z).
  static Shortfall at(double z) {
    const double log_density = -0.5 * (z * z + log_two_pi);
    if (z > -5) {
      const double mean = z * normal_cdf(z) + std::exp(log_density);
      return {std::log(mean), normal_cdf(z) / mean, std::exp(log_density) / mean};
    }
    double c = 0;
    for (int k = 32; k > 0; --k) c = k / (c - z);
    return {log_density + std::log(c) - std::log(c - z), 1 / c, (c - z) / c};
  }
};

/// ln E max(best − value, 0), which stays finite where the improvement itself underflows.
struct ImprovementTally {
  double best;
  Index inputs = 0;
  double* gradient = nullptr;  // of the logarithm; starts at zero
  double logarithm = -infinity;

  void add(double weight, const PointAnswer& part) {
    const double sd = std::sqrt(std::max(part.variance, std::numeric_limits<double>::min()));
    const auto [log_mean, by_mean, by_sd] = Shortfall::at(std::min((best - part.mean) / sd, 1e300));
    const double term = std::log(weight) + std::log(sd) + log_mean;
    if (term == -infinity) return;
    logarithm = std::isnan(term) ? term : log_add(logarithm, term);
    const double share = std::exp(term - logarithm);
    for (Index d = 0; d < inputs && gradient != nullptr && share != 0; ++d) {
      const double own =
          (by_sd * part.variance_gradient[d] / (2 * sd) - by_mean * part.mean_gradient[d]) / sd;
      gradient[d] = (1 - share) * gradient[d] + share * own;
    }
  }

  void finish() const {}
};

}  // namespace gpsmc::detail
