#pragma once

// The moments of y = h(z), where z is normal and h undoes a warp.

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <memory>

#include <gpsmc/likelihood/likelihood.hpp>
#include <gpsmc/solver/posterior.hpp>

namespace gpsmc::detail {

inline double sd_from(double variance) {
  return std::sqrt(std::max(variance, std::numeric_limits<double>::min()));
}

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
inline void unwarp(const Likelihood& likelihood, Index inputs, PointPrediction& answer) {
  const double sd = sd_from(answer.variance);
  const double median = likelihood.unwarped(answer.mean);
  std::array<double, Hermite::size> values{};
  double shift = 0;
  for (int k = 0; k < Hermite::size; ++k) {
    values[k] = likelihood.unwarped(answer.mean + sd * Hermite::node(k));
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
    const double slope = Hermite::weight(k) * likelihood.inverse_slope(values[k]);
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
GPSMC_COLD inline void unwarp(const Likelihood& likelihood, VectorXd& mean, MatrixXd& covariance) {
  const Index q = mean.size();
  MatrixXd terms = MatrixXd::Zero(Hermite::size, q);
  VectorXd sds(q);
  for (Index i = 0; i < q; ++i) {
    sds[i] = sd_from(covariance(i, i));
    const double median = likelihood.unwarped(mean[i]);
    for (int k = 0; k < Hermite::size; ++k) {
      const double u = Hermite::node(k);
      double lower = 0;
      double term = Hermite::weight(k) * (likelihood.unwarped(mean[i] + sds[i] * u) - median);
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

/// One particle's GP and its likelihood, which together answer for one point.
struct ParticlePredictor {
  std::unique_ptr<const Posterior> posterior;
  SharedLikelihood likelihood;

  /// The answer is still about z. For `unwarp`, a warp gets the variance in any case.
  void answer(const double* x, double* scratch, PointPrediction& result) const {
    result.wants_variance = result.wants_variance || likelihood->kind.warped;
    posterior->answer(x, scratch, result);
    if (result.noisy && result.wants_variance)
      result.variance += likelihood->noise_variance(x, {result.variance_gradient});
  }
};

}  // namespace gpsmc::detail
