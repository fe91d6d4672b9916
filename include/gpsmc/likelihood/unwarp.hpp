#pragma once

// The moments of y = h(z), where z is normal and h undoes a warp.

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <memory>

#include <gpsmc/likelihood/predictive.hpp>
#include <gpsmc/likelihood/scaled_warp.hpp>

namespace gpsmc::detail {

/// Gauss–Hermite quadrature, for expectations over a standard normal u.
struct Hermite {
  static constexpr int size = 16;

  static double node(int k) { return k % 2 == 0 ? half[k / 2][0] : -half[k / 2][0]; }
  static double weight(int k) { return half[k / 2][1]; }

 private:
  static constexpr double half[size / 2][2] = {
      {0.38676060450055738, 0.28656852123801202},   {1.1638291005549648, 0.1583383727509497},
      {1.9519803457163334, 0.04728475235401406},    {2.7602450476307014, 0.0072669376011847489},
      {3.6008736241715487, 0.0005259849265739087},  {4.4929553025200111, 1.530003216248732e-05},
      {5.4722257059493433, 1.3094732162868171e-07}, {6.6308781983931286, 1.4978147231618412e-10}};
};

/// Turns an answer about z into one about y. It must have both gradients, or neither.
inline void unwarp(const ScaledWarp& warp, Index inputs, PointPrediction& answer) {
  const double sd = sd_from(answer.variance);
  const double median = warp.unwarped(answer.mean);
  std::array<double, Hermite::size> values{};
  double shift = 0;
  for (int k = 0; k < Hermite::size; ++k) {
    values[k] = warp.unwarped(answer.mean + sd * Hermite::node(k));
    shift += Hermite::weight(k) * (values[k] - median);
  }
  answer.mean = median + shift;
  answer.variance = 0;
  double by_mean[2] = {};  // of y's mean and of its variance
  double by_variance[2] = {};
  for (int k = 0; k < Hermite::size; ++k) {
    const double offset = values[k] - answer.mean;
    answer.variance += Hermite::weight(k) * square(offset);
    if (answer.mean_gradient == nullptr) continue;
    const double slope = Hermite::weight(k) * warp.inverse_slope(values[k]);
    by_mean[0] += slope;
    by_mean[1] += slope * 2 * offset;
    by_variance[0] += slope * Hermite::node(k) / (2 * sd);
    by_variance[1] += slope * Hermite::node(k) * offset / sd;
  }
  for (Index d = 0; d < inputs && answer.mean_gradient != nullptr; ++d) {
    const double of_mean = answer.mean_gradient[d];
    const double of_variance = answer.variance_gradient[d];
    answer.mean_gradient[d] = by_mean[0] * of_mean + by_variance[0] * of_variance;
    answer.variance_gradient[d] = by_mean[1] * of_mean + by_variance[1] * of_variance;
  }
}

/// The same for a joint distribution. Write each y as a sum of orthonormal Hermite polynomials of
/// its own u. Where two u have the correlation ρ, their polynomials of degree m have ρᵐ, and those
/// of different degrees none (Mehler's formula).
inline void unwarp(const ScaledWarp& warp, VectorXd& mean, MatrixXd& covariance) {
  const Index q = mean.size();
  MatrixXd terms = MatrixXd::Zero(Hermite::size, q);
  VectorXd sds(q);
  for (Index i = 0; i < q; ++i) {
    sds[i] = sd_from(covariance(i, i));
    const double median = warp.unwarped(mean[i]);
    for (int k = 0; k < Hermite::size; ++k) {
      const double u = Hermite::node(k);
      double lower = 0;
      double term = Hermite::weight(k) * (warp.unwarped(mean[i] + sds[i] * u) - median);
      for (int m = 0; m < Hermite::size; ++m) {
        terms(m, i) += term;
        const double higher = (u * term - std::sqrt(m) * lower) / std::sqrt(m + 1);
        lower = term;
        term = higher;
      }
    }
    mean[i] = median + terms(0, i);
  }
  for (Index j = 0; j < q; ++j) {
    for (Index i = 0; i < q; ++i) {
      const double correlation = std::clamp(covariance(i, j) / sds[i] / sds[j], -1.0, 1.0);
      double sum = 0;
      for (int m = Hermite::size - 1; m > 0; --m)
        sum = (sum + terms(m, i) * terms(m, j)) * correlation;
      covariance(i, j) = sum;
    }
  }
}

/// The Shortfall of a value that is `warp.unwarped(mean + sd u)`, and in units of sd. This is
/// Simpson's rule, on the u below z whose density is within e⁻³² of the greatest there.
inline Shortfall warped_shortfall(const ScaledWarp& warp, double best, double mean, double sd,
                                  double z) {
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

}  // namespace gpsmc::detail
