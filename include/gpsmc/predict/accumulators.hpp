#pragma once

// Statistics of a mixture at one point, and their gradients, gathered a component at a time.

#include <algorithm>
#include <cmath>

#include <gpsmc/core/math.hpp>
#include <gpsmc/likelihood/unwarp.hpp>

namespace gpsmc::detail {

/// The mean and, by the law of total variance, the variance. Means are taken from the first
/// component's, so that no digits cancel.
struct MomentAccumulator {
  Index inputs;
  double* mean_gradient = nullptr;  // these two start at zero; the second needs the first
  double* variance_gradient = nullptr;
  double anchor = not_a_number;
  double shift = 0;
  double squares = 0;

  /// `warp` is null if there is none.
  void add(double weight, PointPrediction part, const Likelihood* warp) {
    if (warp != nullptr) unwarp(*warp, inputs, part);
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

  /// The same for a value that is `warp.unwarped(mean + sd u)`, and in units of sd. This is
  /// Simpson's rule, on the u below z whose density is within e⁻³² of the greatest there.
  static Shortfall through(const Likelihood& warp, double best, double mean, double sd, double z) {
    if (z == -infinity) return {-infinity, 0, 0};
    constexpr int gaps = 128;
    const double peak = std::min(z, 0.0);
    const double top = std::min(z, 8.0);
    const double step = (top - peak + 64 / (std::hypot(peak, 8.0) - peak)) / gaps;
    double gain = 0;
    Shortfall found{};
    for (int k = 0; k <= gaps; ++k) {
      const double past = top - peak - k * step;
      const double weight = (k % 2 == 1      ? 4
                             : k % gaps == 0 ? 1
                                             : 2) *
                            std::exp(-past * (peak + past / 2));
      const double value = warp.unwarped(mean + sd * (peak + past));
      gain += weight * std::max(best - value, 0.0) / sd;
      const double slope = weight * warp.inverse_slope(value);
      found.by_mean += slope;
      found.by_sd -= slope * (peak + past);
    }
    if (!(gain > 0)) return {-infinity, 0, 0};
    return {std::log(gain * step / 3) - (peak * peak + log_two_pi) / 2, found.by_mean / gain,
            found.by_sd / gain};
  }
};

/// ln E max(best − value, 0), which stays finite where the improvement itself underflows.
struct ImprovementAccumulator {
  double best;
  Index inputs = 0;
  double* gradient = nullptr;  // of the logarithm; starts at zero
  double logarithm = -infinity;

  void add(double weight, const PointPrediction& part, const Likelihood* warp) {
    const double sd = sd_from(part.variance);
    const double z =
        std::min(((warp != nullptr ? warp->warped(best) : best) - part.mean) / sd, 1e300);
    const auto [log_mean, by_mean, by_sd] =
        warp != nullptr ? Shortfall::through(*warp, best, part.mean, sd, z) : Shortfall::at(z);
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
