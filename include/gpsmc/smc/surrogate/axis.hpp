#pragma once

#include <algorithm>
#include <cmath>

#include <gpsmc/smc/surrogate/log_posterior.hpp>

namespace gpsmc::detail {

/// One coordinate as a surrogate sees it: x, the distance from a mode in `LogPosterior::unit`;
/// the prior along it; and the *feature* φ = (e^(λx) − 1)/λ, in which the likelihood is nearly
/// normal.
///
/// The power λ is what lets a normal likelihood have a plateau. An input that barely matters has
/// λ near −2 for its log length: all great lengths are then the same φ, and the prior decides.
class Axis {
 public:
  Axis(const LogPosterior& posterior, const VectorXd& mode, Index k)
      : origin(mode[k]), unit(posterior.unit()[k]), prior_sd(posterior.spread()[k] / unit) {
    const double reach = half * prior_sd * unit / nodes_per_sd;
    log_prior_ = posterior.prior_along(mode, k, VectorXd::LinSpaced(2 * half + 1, -reach, reach));
    const double centre = log_prior_[half];
    for (double& value : log_prior_) value = value - centre > -1e4 ? value - centre : -1e4;
  }

  /// The x of a coordinate of the position.
  double place(double coordinate) const { return (coordinate - origin) / unit; }

  double feature(double x) const {
    return power == 0 ? x : (std::exp(std::min(power * x, 100.0)) - 1) / power;
  }
  /// dφ/dx, given φ.
  double stretch(double feature) const { return 1 + power * feature; }

  /// Interpolated, and beyond the table bent down like a normal's.
  double log_prior(double x) const {
    if (std::isnan(x)) return x;
    const double node = x / prior_sd * nodes_per_sd + half;
    const double inside = std::clamp(node, 0.0, 2.0 * half);
    const Index i = std::min<Index>(static_cast<Index>(inside), 2 * half - 1);
    return log_prior_[i] + (node - static_cast<double>(i)) * (log_prior_[i + 1] - log_prior_[i]) -
           square((node - inside) / nodes_per_sd) / 2;
  }

  double prior_slope(double x) const {
    const double h = prior_sd / nodes_per_sd / 2;
    return (log_prior(x + h) - log_prior(x - h)) / (2 * h);
  }

  double origin;
  double unit;
  double prior_sd;
  double power = 0;

 private:
  /// The prior is tabulated at so many nodes on each side, to five standard deviations.
  static constexpr Index half = 15;
  static constexpr double nodes_per_sd = 3;

  VectorXd log_prior_;
};

}  // namespace gpsmc::detail
