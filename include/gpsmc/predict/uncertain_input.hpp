#pragma once

#include <gpsmc/core/types.hpp>

namespace gpsmc {

/// For `predict_uncertain`.
struct UncertainInput {
  VectorXd mean;
  MatrixXd covariance;  ///< it may be singular, as where some inputs are known
  Index points = 1024;  ///< at which to predict; more make `error` smaller
  bool latent = false;  ///< for f, without the noise
};

/// The moments of a prediction whose input is normal. Each has an entry or a column for each
/// output.
struct UncertainPrediction {
  VectorXd mean;
  MatrixXd covariance;
  MatrixXd cross_covariance;  ///< with the input, which has the rows
  /// How far the means and the sds may be off for want of more points, in standard deviations.
  double error = 0;
};

}  // namespace gpsmc
