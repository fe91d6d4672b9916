#pragma once

// Independent answers to test against: the textbook's GP algebra in plain Eigen, and quadrature.

#include <functional>
#include <vector>

#include <gpsmc/core/types.hpp>

namespace support {

using gpsmc::Index;
using gpsmc::MatrixXd;
using gpsmc::VectorXd;

using Covariance = std::function<double(const VectorXd&, const VectorXd&)>;

/// k(a.row(i), b.row(j)).
MatrixXd covariance_matrix(const Covariance& k, const MatrixXd& a, const MatrixXd& b);

/// The lower Cholesky factor, and the solution of a linear system through it.
MatrixXd cholesky(const MatrixXd& matrix);
MatrixXd solve(const MatrixXd& matrix, const MatrixXd& right);

Covariance squared_exponential(double length, double amplitude);
/// `order` is 1, 3 or 5, for 1/2, 3/2 or 5/2.
Covariance matern(int order, double length, double amplitude);

/// A GP at fixed hyperparameters, with the library's documented nugget.
struct ReferenceGp {
  Covariance kernel;
  double level;
  double noise_sd;
  MatrixXd x;
  VectorXd y;
  VectorXd error_bars{};

  MatrixXd noisy_covariance() const;
  double log_likelihood() const;
  /// Of f.
  VectorXd mean(const MatrixXd& queries) const;
  MatrixXd covariance(const MatrixXd& queries) const;
};

/// A posterior on a grid that is even in the logarithm of each parameter.
class Quadrature {
 public:
  struct Axis {
    double low;
    double high;
    int count;
  };

  /// `log_joint` is ln prior density + ln likelihood.
  Quadrature(const std::vector<Axis>& axes,
             const std::function<double(const VectorXd&)>& log_joint);

  double log_evidence() const { return log_evidence_; }
  double expect(const std::function<double(const VectorXd&)>& function) const;

 private:
  std::vector<VectorXd> nodes_;
  std::vector<double> weights_;
  double log_evidence_ = 0;
};

double log_normal_density(double x, double mean, double sd);

}  // namespace support
