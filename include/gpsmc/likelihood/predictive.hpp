#pragma once

#include <algorithm>
#include <cmath>
#include <limits>

#include <gpsmc/core/math.hpp>

namespace gpsmc::detail {

inline double sd_from(double variance) {
  return std::sqrt(std::max(variance, std::numeric_limits<double>::min()));
}

/// What is wanted of a prediction at one point, and the result.
struct PointPrediction {
  bool wants_variance = true;
  bool noisy = false;  // whether the nugget counts. The noise is left to the Likelihood
  double* mean_gradient = nullptr;      // null unless it is wanted; starts at zero
  double* variance_gradient = nullptr;  // likewise
  double mean = 0;
  double variance = 0;
  double exposure = 1;  // of a count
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

/// One particle's normal prediction of z, which is f or f plus its noise.
struct Latent {
  double mean;
  double sd;
};

/// How a normal prediction of z becomes one of y. In this base class they are the same.
class Predictive {
 public:
  /// The u for which P(Y ≤ y) = Φ(u), and du/dy.
  struct Score {
    double u;
    double slope;
  };

  /// factor · exp(exponent) / √(2π), which stays in range far out in the tails.
  struct Density {
    double factor;
    double exponent;
  };

  /// Whether y has the mean and the variance of z. If not, y's mean needs z's variance.
  virtual bool keeps_moments() const { return true; }

  /// Turns the moments of z, and their gradients, into those of y.
  virtual void to_observed(Index /*inputs*/, PointPrediction& /*moments*/) const {}
  virtual void to_observed(VectorXd& /*mean*/, MatrixXd& /*covariance*/) const {}

  /// The y that belongs to a value of z, for draws and quantiles.
  virtual double observed(double z) const { return z; }

  /// du/dy may be left out unless it is wanted.
  virtual Score score(double y, Latent z, bool /*wants_derivative*/) const {
    return {(y - z.mean) / z.sd, 1 / z.sd};
  }

  /// The other functions describe an inlier. This one may allow for y being an outlier.
  virtual Density density(double y, Latent z, bool /*may_be_outlier*/) const {
    return {1 / z.sd, -0.5 * square((y - z.mean) / z.sd)};
  }

  /// By how much y falls short of `best`, in units of z's sd.
  virtual Shortfall shortfall(double best, Latent z) const {
    return Shortfall::at(std::min((best - z.mean) / z.sd, 1e300));
  }

 protected:
  ~Predictive() = default;
};

/// The base class as an object. It has nothing to destroy, so it outlives every static object.
struct NormalPredictive final : Predictive {};
inline constexpr NormalPredictive normal_predictive{};

}  // namespace gpsmc::detail
