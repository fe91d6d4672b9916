#pragma once

#include <memory>
#include <utility>

#include <gpsmc/core/types.hpp>

namespace gpsmc {

namespace detail {
class PredictionState;
struct Components;
}  // namespace detail

/// The predictive distribution at each of some points: a mixture of normal distributions, or warped
/// ones, one for each particle. Every function returns an entry for each point. A Prediction stays
/// as it is, whatever becomes of the object that made it.
class Prediction {
 public:
  /// For the library, which makes the components.
  explicit Prediction(detail::Components components);

  Index size() const;

  /// Under a warp with heavy tails these three may rest on a few particles, which
  /// `Predictor::check_queries` detects. The median is always sound.
  VectorXd mean() const;
  VectorXd variance() const;
  VectorXd sd() const;

  VectorXd median() const { return quantile(0.5); }

  /// Exact for the mixture. Unlike mean ± 2 sd, intervals made of these show skew and heavy tails.
  VectorXd quantile(double probability) const;

  /// The probability of a value up to y[i].
  VectorXd cdf(const VectorXd& y) const;

  /// Under RobustNoise, this alone allows for y being an outlier. The rest describe an inlier.
  VectorXd log_density(const VectorXd& y) const;

  /// E max(best − value, 0): how much a point promises when minimizing. To maximize, negate y.
  VectorXd expected_improvement(double best) const;

  /// Its logarithm, which still tells points apart where the improvement underflows.
  VectorXd log_expected_improvement(double best) const;

  // Gradients with respect to x: a row for each point, and a column for each input. They are
  // computed when they are asked for.

  MatrixXd mean_gradient() const;

  MatrixXd variance_gradient() const;

  MatrixXd log_expected_improvement_gradient(double best) const;

  MatrixXd expected_improvement_gradient(double best) const;

 private:
  friend detail::Access;

  std::shared_ptr<const detail::PredictionState> state_;
};

}  // namespace gpsmc

#ifdef GPSMC_WITH_DEFINITIONS
#include <gpsmc/predict/prediction-inl.hpp>
#endif
