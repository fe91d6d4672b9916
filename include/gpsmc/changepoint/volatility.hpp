#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <utility>

#include <gpsmc/core/math.hpp>

namespace gpsmc::detail {

/// A GP's prediction of one reading, as a normal distribution.
struct Forecast {
  double mean;
  double variance;
  double least_variance;  // the part of it that is due to the resolution
};

/// Stochastic volatility: how large a series' errors are just now, beside what its GP expects.
///
/// A real sensor has rough hours and quiet ones, or errors that are skewed. To a GP each of those
/// is evidence of a change, which only a tiny hazard could outweigh. So a series is of one of four
/// kinds. If it is *steady*, its errors are as the GP says. If it is *stochastic*, their sd is the
/// GP's times a factor that walks up and down a grid of levels. Or they have a long tail to the
/// right, or to the left. This holds the probability of each state, as a hidden Markov model's
/// filter does.
class Volatility {
 public:
  enum Kind { steady, stochastic, skewed_right, skewed_left };
  using Kinds = std::array<double, 4>;

  /// Their probabilities before the first reading, where the model allows for them all.
  static constexpr Kinds at_first{0.9925, 0.0025, 0.0025, 0.0025};

  static constexpr int levels = 13;
  static constexpr int components = levels + 8;

  /// One normal distribution in a mixture.
  struct Component {
    double weight;
    double mean;
    double variance;
  };

  /// At the start of a segment. By default it stays steady for good.
  explicit Volatility(const Kinds& kinds = {1, 0, 0, 0}) {
    const double sum = kinds[0] + kinds[1] + kinds[2] + kinds[3];
    for (int k = 0; k < levels; ++k) shares_[k] = kinds[stochastic] / sum * usual[k];
    shares_[levels] = kinds[steady] / sum;
    skewed_ = {kinds[skewed_right] / sum, kinds[skewed_left] / sum};
  }

  Kinds kinds() const {
    double sum = 0;
    for (int k = 0; k < levels; ++k) sum += shares_[k];
    return {shares_[levels], sum, skewed_[0], skewed_[1]};
  }

  /// For the next reading, in all the states but the steady one. The sd rises by √2 a level, and is
  /// the GP's own on level 7.
  std::array<Component, components> mixture(const Forecast& forecast) const {
    const double own = std::max(forecast.variance - forecast.least_variance, 0.0);
    const double sd = std::sqrt(own);
    std::array<Component, components> all{};
    for (int k = 0; k < levels; ++k)
      all[k] = {shares_[k], forecast.mean, forecast.least_variance + own * (1 << k) / 128};
    for (int k = 0; k < 8; ++k) {
      const auto [weight, mean, variance] = exponential[k % 4];
      all[levels + k] = {skewed_[k / 4] * weight, forecast.mean + (k < 4 ? sd : -sd) * mean,
                         forecast.least_variance + own * variance};
    }
    return all;
  }

  bool is_skewed() const { return skewed_[0] + skewed_[1] > 0.5; }

  /// The value for the GP to learn from. Left whole, a long tail would keep moving its mean and its
  /// variance, and with them the sharp edge on the other side.
  double winsorized(double value, const Forecast& forecast) const {
    const double reach = 2.5 * std::sqrt(forecast.variance);
    if (skewed_[0] > 0.5) return std::min(value, forecast.mean + reach);
    return skewed_[1] > 0.5 ? std::max(value, forecast.mean - reach) : value;
  }

  /// Of the next reading.
  double sd(const Forecast& forecast) const {
    double variance = shares_[levels] * forecast.variance;
    for (const Component& part : mixture(forecast))
      variance += part.weight * (part.variance + square(part.mean - forecast.mean));
    return std::sqrt(variance);
  }

  /// A series that is not steady has shown that it departs from its model, and does so in more ways
  /// than these. So a change in it needs more evidence.
  double hazard_factor() const {
    constexpr double log_if_stochastic = -8 * std::numbers::ln10;
    constexpr double log_if_skewed = -5 * std::numbers::ln10;
    return std::exp(log_if_stochastic * kinds()[stochastic] +
                    log_if_skewed * (skewed_[0] + skewed_[1]));
  }

  /// Takes in a reading, and returns ln of its density if it is an inlier. That of the steady state
  /// is given. `log_outlier` is the density of an outlier, in proportion, which is alike in all
  /// states.
  double observe(double value, const Forecast& forecast, double log_steady, double log_outlier) {
    if (kinds()[stochastic] == 0) return log_steady;
    const std::array<Component, components> parts = mixture(forecast);
    std::array<double, components> terms{};  // first the exponents, and then the densities
    const double log_peak = -0.5 * (log_two_pi + std::log(forecast.variance));
    double top = log_steady;
    for (int k = 0; k < components; ++k) {
      terms[k] = log_peak - 0.5 * square(value - parts[k].mean) / parts[k].variance;
      top = std::max(top, terms[k]);
    }
    const double as_steady = shares_[levels] * std::exp(log_steady - top);
    double sum = as_steady;
    for (int k = 0; k < components; ++k) {
      terms[k] = parts[k].weight * std::sqrt(forecast.variance / parts[k].variance) *
                 std::exp(terms[k] - top);
      sum += terms[k];
    }
    if (!(sum > 0 && sum < infinity)) return log_steady;
    const double log_inlier = top + std::log(sum);
    const double log_either = log_add(log_inlier, log_outlier);
    const double if_inlier = std::exp(log_inlier - log_either);
    const double if_outlier = std::exp(log_outlier - log_either);
    for (double& share : shares_) share *= if_outlier;
    for (double& share : skewed_) share *= if_outlier;
    shares_[levels] += if_inlier * (as_steady / sum);
    for (int k = 0; k < components; ++k)
      (k < levels ? shares_[k] : skewed_[(k - levels) / 4]) += if_inlier * (terms[k] / sum);
    step();
    return log_inlier;
  }

  void fields(auto& visit) {
    visit("shares", shares_);
    visit("skewed", skewed_, added_later);
  }

 private:
  using States = std::array<double, levels + 1>;  // the steady one is last

  static constexpr std::array<double, levels> usual{0.01, 0.02, 0.04, 0.07,  0.11,  0.15, 0.18,
                                                    0.17, 0.12, 0.07, 0.035, 0.015, 0.01};

  /// Between an exponential and a log-normal distribution, in the units of their `winsorized`
  /// values.
  static constexpr std::array<Component, 4> exponential{
      {{0.33, -0.72, 0.08}, {0.32, -0.25, 0.16}, {0.24, 0.65, 0.5}, {0.11, 2.3, 3.0}}};

  /// The sd at most doubles in one step, so that a jump stays a surprise. And a series changes its
  /// kind more rarely than its segment, so that a lasting rise in the noise is a change.
  void step() {
    constexpr std::array<double, 5> moves{0.03, 0.2, 0.54, 0.2, 0.03};
    constexpr double swap = 1e-13;
    States next{};
    for (int k = 0; k < levels; ++k) {
      for (int move = 0; move < 5; ++move) {
        next[std::clamp(k + move - 2, 0, levels - 1)] += (1 - swap) * moves[move] * shares_[k];
      }
      next[k] += swap * usual[k];
    }
    next[levels] = (1 - swap) * shares_[levels] + swap;
    shares_ = next;
    for (double& share : skewed_) share = (1 - swap) * share + swap;
  }

  States shares_{};
  std::array<double, 2> skewed_{};
};

}  // namespace gpsmc::detail
