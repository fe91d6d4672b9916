#pragma once

#include <algorithm>
#include <cmath>

#include <gpsmc/core/types.hpp>

namespace gpsmc::detail {

/// N(mean, Σ), fitted to some of the particles.
class GaussianFit {
 public:
  /// Fits to the particles outside columns [skip, resume), or to all if those hold all the weight.
  void fit(const MatrixXd& positions, const VectorXd& weights, Index skip, Index resume);

  /// z = L⁻¹(x − mean), where Σ = L Lᵀ.
  void whiten(const double* x, VectorXd& z) const;

  /// Also leaves x whitened in `z`.
  double log_density(const double* x, VectorXd& z) const;

  /// x = mean + L z.
  void colour(const VectorXd& z, double* x) const;

  void fields(auto& visit) {
    visit("covariance", covariance_);
    visit("samples", samples_);
  }

 private:
  /// A few particles say little about many dimensions, but then the target also changes little from
  /// step to step. So the estimate is a running average, with a longer memory the fewer they are.
  void remember(const MatrixXd& sample, double count);

  /// Shrinks the correlations, by the share of their size that sampling noise would explain
  /// (Schäfer and Strimmer 2005), which also keeps Σ regular. Then takes the Cholesky factor.
  void factor();

  VectorXd mean_;
  MatrixXd covariance_;
  double samples_ = 0;  // the effective number behind `covariance_`
  MatrixXd root_;
};

}  // namespace gpsmc::detail

#ifdef GPSMC_WITH_DEFINITIONS
#include <gpsmc/smc/gaussian_fit-inl.hpp>
#endif
