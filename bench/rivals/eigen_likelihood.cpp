#include "rivals/eigen_likelihood.hpp"

#include <numbers>

#include <Eigen/Cholesky>

namespace bench {

struct EigenLikelihood::Workspace {
  Eigen::MatrixXd x;
  Eigen::VectorXd y;
  Eigen::MatrixXd scaled;
  Eigen::VectorXd squares;
  Eigen::MatrixXd covariance;
  Eigen::VectorXd z;
};

EigenLikelihood::EigenLikelihood(const double* x, const double* y, long rows, long inputs)
    : workspace_(std::make_unique<Workspace>()) {
  workspace_->x = Eigen::MatrixXd::Map(x, rows, inputs);
  workspace_->y = Eigen::VectorXd::Map(y, rows);
  workspace_->covariance.resize(rows, rows);
}

EigenLikelihood::~EigenLikelihood() = default;

// Fills only the lower triangle, factors it in place, and allocates nothing after the first call.
double EigenLikelihood::operator()(const double* theta, Fill fill) {
  auto& [x, y, scaled, squares, covariance, z] = *workspace_;
  const long n = x.rows();
  const long inputs = x.cols();
  scaled.noalias() = x * Eigen::VectorXd::Map(theta, inputs).cwiseInverse().asDiagonal();
  if (fill == Fill::matrix_product) {
    squares = scaled.rowwise().squaredNorm();
    covariance.triangularView<Eigen::Lower>() = scaled * scaled.transpose();
  }
  for (long j = 0; j < n; ++j) {
    auto column = covariance.col(j).tail(n - j).array();
    if (fill == Fill::matrix_product) {
      column -= 0.5 * (squares.tail(n - j).array() + squares[j]);
    } else {
      column = -0.5 * (scaled.col(0).tail(n - j).array() - scaled(j, 0)).square();
      for (long d = 1; d < inputs; ++d) {
        column -= 0.5 * (scaled.col(d).tail(n - j).array() - scaled(j, d)).square();
      }
    }
    column = theta[inputs] * theta[inputs] * column.exp();
  }
  covariance.diagonal().array() += theta[inputs + 1] * theta[inputs + 1];
  const Eigen::LLT<Eigen::Ref<Eigen::MatrixXd>> factor(covariance);
  z = y;
  factor.matrixL().solveInPlace(z);
  return -0.5 * (z.squaredNorm() + static_cast<double>(n) * std::log(2 * std::numbers::pi)) -
         covariance.diagonal().array().log().sum();
}

}  // namespace bench
