#pragma once

// Statistics of a mixture at one point, and their gradients, gathered a component at a time.

#include <algorithm>
#include <cmath>

#include <gpsmc/core/math.hpp>
#include <gpsmc/likelihood/predictive.hpp>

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

  /// `part` is about z. Without a `predictive`, that is y.
  void add(double weight, PointPrediction part, const Predictive* predictive) {
    if (predictive != nullptr) predictive->to_observed(inputs, part);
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

/// ln E max(best − value, 0), which stays finite where the improvement itself underflows.
struct ImprovementAccumulator {
  double best;
  Index inputs = 0;
  double* gradient = nullptr;  // of the logarithm; starts at zero
  double logarithm = -infinity;

  void add(double weight, const PointPrediction& part, const Predictive* predictive) {
    const double sd = sd_from(part.variance);
    const auto [log_mean, by_mean, by_sd] =
        (predictive != nullptr ? *predictive : normal_predictive).shortfall(best, {part.mean, sd});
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
