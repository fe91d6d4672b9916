#pragma once

#include <memory>
#include <utility>
#include <vector>

#include <gpsmc/core/types.hpp>

namespace gpsmc {

namespace detail {
struct MultiPredictionState;
}

/// The predictive distribution of several outputs at each of some points. Each matrix has a row for
/// each point and a column for each output, and each function is as that of a Prediction.
class MultiPrediction {
 public:
  Index size() const;
  Index outputs() const;

  MatrixXd mean() const;
  MatrixXd variance() const;
  MatrixXd sd() const { return variance().cwiseSqrt(); }
  MatrixXd median() const { return quantile(0.5); }
  MatrixXd quantile(double probability) const;

  /// These two are of each output by itself, and are NaN where Y is.
  MatrixXd cdf(const MatrixXd& Y) const;
  MatrixXd log_density(const MatrixXd& Y) const;

  /// For each point, between the outputs.
  std::vector<MatrixXd> covariance() const;

  /// For each point, the gradients of the means: a row for each output, a column for each input.
  std::vector<MatrixXd> jacobian() const;

 private:
  friend detail::Access;

  explicit MultiPrediction(std::shared_ptr<const detail::MultiPredictionState> state)
      : state_(std::move(state)) {}

  std::shared_ptr<const detail::MultiPredictionState> state_;
};

}  // namespace gpsmc

#ifdef GPSMC_WITH_DEFINITIONS
#include <gpsmc/outputs/multi_prediction-inl.hpp>
#endif
