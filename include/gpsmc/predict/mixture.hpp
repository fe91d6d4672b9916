#pragma once

#include <algorithm>
#include <cmath>
#include <utility>

#include <gpsmc/core/math.hpp>
#include <gpsmc/likelihood/count_probability.hpp>
#include <gpsmc/likelihood/likelihood.hpp>
#include <gpsmc/predict/accumulators.hpp>

namespace gpsmc::detail {

/// Numbers that lie some way apart in memory.
struct Strided {
  const double* data;
  Index stride = 1;

  double operator[](Index i) const { return data[i * stride]; }
};

/// A mixture of distributions of one number, viewed in place: the predictive distribution at one
/// point, with θ marginalized over the particles.
class Mixture {
 public:
  /// The moments are those of z. `likelihoods` is null if that is y. The `exposure` is 0 unless
  /// the number is a class or a count.
  Mixture(Index size, Strided weights, Strided means, Strided variances,
          const SharedLikelihood* likelihoods = nullptr, double exposure = 0)
      : size_(size),
        weights_(weights),
        means_(means),
        variances_(variances),
        likelihoods_(likelihoods),
        exposure_(exposure) {}

  MomentAccumulator moments() const { return accumulated(MomentAccumulator{0}); }

  double cdf(double y) const {
    return std::min(1.0, average([&](Index i) {
                      if (is_count()) return count(i).cdf(y);
                      return normal_cdf(predictive(i).score(y, latent(i), false).u);
                    }));
  }

  /// By log-sum-exp, so that a value far out in the tails still gets a finite answer.
  double log_density(double y, bool may_be_outlier) const {
    double top = -infinity;
    double sum = 0;
    for (Index i = 0; i < size_; ++i) {
      const auto [factor, exponent] =
          is_count() ? Predictive::Density{1, count(i).log_probability(y) + log_two_pi / 2}
                     : predictive(i).density(y, latent(i), may_be_outlier);
      if (!(weights_[i] * factor > 0) || exponent == -infinity) continue;
      if (exponent > top) sum *= std::exp(std::exchange(top, exponent) - exponent);
      sum += weights_[i] * factor * std::exp(exponent - top);
    }
    return top + std::log(sum) - log_two_pi / 2;
  }

  /// E max(best − y, 0).
  double expected_improvement(double best) const {
    if (likelihoods_ != nullptr) return std::exp(log_expected_improvement(best));
    return average([&](Index i) {
      const auto [mean, sd] = latent(i);
      const double u = (best - mean) / sd;
      return std::max(0.0, (best - mean) * normal_cdf(u) + sd * standard_density(u));
    });
  }

  double log_expected_improvement(double best) const {
    return accumulated(ImprovementAccumulator{best}).logarithm;
  }

  /// `z` is the standard normal's quantile at that probability. The mixture's lies between the
  /// least and the greatest of its components', and Newton's method finds it there.
  double quantile(double probability, double z) const {
    if (is_count()) {
      return count_quantile([&](double y) { return cdf(y); }, probability,
                            average([&](Index i) { return count(i).rough_quantile(z); }));
    }
    double low = infinity;
    double high = -infinity;
    const double guess = average([&](Index i) {
      const double own = predictive(i).observed(means_[i] + z * latent(i).sd);
      low = std::min(low, own);
      high = std::max(high, own);
      return own;
    });
    return invert(probability, std::clamp(guess, low, high), low, high);
  }

  static double standard_quantile(double probability) {
    const double zero = 0;
    const double one = 1;
    return Mixture(1, {&one}, {&zero}, {&one}).invert(probability, 0, -40, 40);
  }

 private:
  static double standard_density(double z) { return std::exp(-0.5 * (z * z + log_two_pi)); }

  Latent latent(Index i) const { return {means_[i], sd_from(variances_[i])}; }
  bool is_count() const { return exposure_ > 0; }
  CountDistribution count(Index i) const {
    return {*likelihoods_[i]->family(), exposure_, latent(i)};
  }
  const Predictive& predictive(Index i) const {
    if (likelihoods_ != nullptr) return *likelihoods_[i];
    return normal_predictive;
  }

  template <class Value>
  double average(const Value& value) const {
    double sum = 0;
    for (Index i = 0; i < size_; ++i) sum += weights_[i] * value(i);
    return sum;
  }

  template <class Accumulator>
  Accumulator accumulated(Accumulator accumulator) const {
    for (Index i = 0; i < size_; ++i) {
      accumulator.add(weights_[i],
                      {.noisy = is_count(),
                       .mean = means_[i],
                       .variance = variances_[i],
                       .exposure = exposure_},
                      likelihoods_ != nullptr ? likelihoods_[i].get() : nullptr);
    }
    return accumulator;
  }

  /// Works on the logarithm of the nearer tail, which is almost straight and keeps its digits.
  double invert(double probability, double y, double low, double high) const {
    const double side = probability <= 0.5 ? 1 : -1;
    const double wanted = std::min(probability, 1 - probability);
    for (int iteration = 0; iteration < 200 && low < high; ++iteration) {
      double density = 0;
      const double tail = average([&](Index i) {
        const auto [u, slope] = predictive(i).score(y, latent(i), true);
        density += weights_[i] * slope * standard_density(u);
        return normal_cdf(side * u);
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

  Index size_;
  Strided weights_;
  Strided means_;
  Strided variances_;
  const SharedLikelihood* likelihoods_;
  double exposure_;
};

}  // namespace gpsmc::detail
