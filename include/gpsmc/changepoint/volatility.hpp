#pragma once

#include <algorithm>
#include <array>
#include <cmath>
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
/// A real sensor has rough hours and quiet ones. To a GP each of those is evidence of a change,
/// which only a tiny hazard could outweigh. So a series is either *steady*, and its errors are as
/// the GP says, or *volatile*: their sd is then the GP's times a factor that walks up and down a
/// grid of levels. This holds the probability of each of those states, as a hidden Markov model's
/// filter does.
class Volatility {
 public:
  static constexpr int levels = 13;
  static constexpr int steady = levels;
  using States = std::array<double, levels + 1>;

  /// The probability of being volatile before the first reading, where the model allows that.
  static constexpr double stochastic_at_first = 0.0025;

  /// At the start of a segment. `stochastic` is the probability of being volatile; if that is 0,
  /// the segment stays steady for good.
  explicit Volatility(double stochastic = 0) {
    for (int k = 0; k < levels; ++k) shares_[k] = stochastic * usual[k];
    shares_[steady] = 1 - stochastic;
  }

  /// The sd rises by √2 a level, and is the GP's own on level 7.
  static double variance_on(int level, const Forecast& forecast) {
    const double own = std::max(forecast.variance - forecast.least_variance, 0.0);
    return forecast.least_variance + own * (1 << level) / 128;
  }

  const States& shares() const { return shares_; }

  double stochastic() const {
    double sum = 0;
    for (int k = 0; k < levels; ++k) sum += shares_[k];
    return sum;
  }

  /// A volatile series has shown that it departs from its model, and does so in more ways than this
  /// one. So a change in it needs more evidence.
  double hazard_factor() const { return std::pow(1e-8, stochastic()); }

  /// Takes in a reading, and returns ln of its density if it is an inlier. That of the steady state
  /// is given. `log_outlier` is the density of an outlier, in proportion, which is alike in all
  /// states.
  double observe(double value, const Forecast& forecast, double log_steady, double log_outlier) {
    if (stochastic() == 0) return log_steady;
    States logs{};
    double top = logs[steady] = std::log(shares_[steady]) + log_steady;
    for (int k = 0; k < levels; ++k) {
      logs[k] =
          std::log(shares_[k]) + normal_log_density(value, forecast.mean, variance_on(k, forecast));
      top = std::max(top, logs[k]);
    }
    if (!(top > -infinity) || std::isnan(logs[0])) return log_steady;
    States as_inlier{};
    double sum = 0;
    for (int k = 0; k <= levels; ++k) sum += as_inlier[k] = std::exp(logs[k] - top);
    const double log_inlier = top + std::log(sum);
    const double log_either = log_add(log_inlier, log_outlier);
    const double if_inlier = std::exp(log_inlier - log_either) / sum;
    const double if_outlier = std::exp(log_outlier - log_either);
    for (int k = 0; k <= levels; ++k)
      shares_[k] = if_inlier * as_inlier[k] + if_outlier * shares_[k];
    step();
    return log_inlier;
  }

  void fields(auto& visit) { visit("shares", shares_); }

 private:
  static constexpr std::array<double, levels> usual{0.01, 0.02, 0.04, 0.07,  0.11,  0.15, 0.18,
                                                    0.17, 0.12, 0.07, 0.035, 0.015, 0.01};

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
      next[k] += swap * shares_[steady] * usual[k];
    }
    next[steady] = (1 - swap) * shares_[steady] + swap * stochastic();
    shares_ = next;
  }

  States shares_{};
};

}  // namespace gpsmc::detail
