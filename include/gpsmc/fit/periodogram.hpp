#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <utility>
#include <vector>

#include <gpsmc/core/power_spectrum.hpp>
#include <gpsmc/prior/data_scale.hpp>

namespace gpsmc::detail {

/// The share of y's variance that a sine along x explains, at each frequency, after a straight line
/// is taken out, since a trend would swamp the peaks. The x may be uneven.
class Periodogram {
 public:
  Periodogram(const VectorXd& x, VectorXd y)
      : n_(static_cast<double>(x.size())),
        spectrum_(x, y = without_line(x, y), Spacing::of(x.data(), x.size()).gap),
        total_(y.dot(y)) {}

  /// The periods of the `count` highest peaks. `log_prior(period)` adds to the log likelihood that
  /// a sine of that period would gain.
  std::vector<double> highest(Index count, const std::function<double(double)>& log_prior) const {
    // With uneven x a pure sine can seem to explain more than all the variance.
    constexpr double least_residual = 1e-3;
    const std::vector<double>& powers = spectrum_.powers;
    std::vector<std::pair<double, double>> peaks;
    for (Index k = 2; k + 1 < spectrum_.size(); ++k) {
      if (!(powers[k] > powers[k - 1] && powers[k] >= powers[k + 1])) continue;
      const double period = 1 / (static_cast<double>(k) * spectrum_.resolution);
      const double share = 2 * powers[k] / (n_ * total_);
      const double score =
          log_prior(period) - n_ / 2 * std::log(std::max(1 - share, least_residual));
      if (std::isfinite(score)) peaks.emplace_back(-score, period);
    }
    std::sort(peaks.begin(), peaks.end());
    std::vector<double> periods;
    for (Index i = 0; i < std::min(count, std::ssize(peaks)); ++i)
      periods.push_back(peaks[i].second);
    return periods;
  }

 private:
  static VectorXd without_line(const VectorXd& x, VectorXd y) {
    const double range = x.maxCoeff() - x.minCoeff();
    if (!(range > 0)) return y;
    const auto n = static_cast<double>(x.size());
    const VectorXd t = (x.array() - x.sum() / n) / range;
    y.array() -= y.sum() / n;
    return y - t.dot(y) / t.dot(t) * t;
  }

  double n_;
  PowerSpectrum spectrum_;
  double total_;
};

}  // namespace gpsmc::detail
