#include "rivals/point_estimate.hpp"

#include <algorithm>
#include <cmath>
#include <memory>
#include <numbers>

#include <Eigen/Cholesky>
#include <nlopt.h>

namespace bench {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

/// K⁻¹ in 2n³/3 operations: each block of columns needs only the factor's trailing part.
MatrixXd inverse_from(const MatrixXd& lower) {
  constexpr long block = 128;
  const long n = lower.rows();
  MatrixXd inverse = MatrixXd::Identity(n, n);
#pragma omp parallel for schedule(dynamic) if (n > block)
  for (long j = 0; j < n; j += block) {
    const auto trailing = lower.bottomRightCorner(n - j, n - j).triangularView<Eigen::Lower>();
    auto columns = inverse.block(j, j, n - j, std::min(block, n - j));
    trailing.solveInPlace(columns);
    trailing.transpose().solveInPlace(columns);
  }
  return inverse;  // the lower triangle
}

/// The lower triangle of amplitude² exp(−|zᵢ − zⱼ|² / 2).
MatrixXd squared_exponential(const MatrixXd& z, double log_amplitude) {
  const long n = z.rows();
  const VectorXd halves = z.rowwise().squaredNorm() / 2;
  MatrixXd matrix = z * z.transpose();
#pragma omp parallel for schedule(static, 16) if (n > 128)
  for (long j = 0; j < n; ++j) {
    auto column = matrix.col(j).tail(n - j).array();
    column = ((column - halves.tail(n - j).array() - halves[j]).min(0) + 2 * log_amplitude).exp();
    matrix.col(j).head(j).setZero();
  }
  return matrix;
}

}  // namespace

// With α = K⁻¹r, the derivative by any parameter is ½ Σᵢⱼ (ααᵀ − K⁻¹)ᵢⱼ ∂Kᵢⱼ.
double PointProblem::log_likelihood(const double* parameters, double* gradient) const {
  const auto points = MatrixXd::Map(x, rows, inputs);
  const long mean_at = terms * (inputs + 1);
  const long noise_at = mean_at + (linear_mean ? inputs + 1 : 0);
  const double noise_variance = std::exp(2 * parameters[noise_at]);

  std::vector<MatrixXd> scaled(terms);
  std::vector<MatrixXd> parts(terms);
  MatrixXd covariance = noise_variance * MatrixXd::Identity(rows, rows);
  for (int t = 0; t < terms; ++t) {
    const double* own = parameters + t * (inputs + 1);
    scaled[t] = points * (-Eigen::ArrayXd::Map(own, inputs)).exp().matrix().asDiagonal();
    covariance += parts[t] = squared_exponential(scaled[t], own[inputs]);
  }
  VectorXd residual = VectorXd::Map(y, rows);
  if (linear_mean) {
    residual -= points * VectorXd::Map(parameters + mean_at + 1, inputs);
    residual.array() -= parameters[mean_at];
  }
  const Eigen::LLT<Eigen::Ref<MatrixXd>> factor(covariance);
  if (factor.info() != Eigen::Success) return -HUGE_VAL;
  const VectorXd alpha = factor.solve(residual);
  const double value = -residual.dot(alpha) / 2 - covariance.diagonal().array().log().sum() -
                       static_cast<double>(rows) * std::log(2 * std::numbers::pi) / 2;
  if (gradient == nullptr) return value;

  MatrixXd weights = -inverse_from(covariance);
  weights.noalias() += alpha * alpha.transpose();
  for (int t = 0; t < terms; ++t) {
    MatrixXd& w = parts[t];
    w.array() *= weights.array();
    const VectorXd sums = w.rowwise().sum() + w.colwise().sum().transpose() - w.diagonal();
    const MatrixXd mixed = w.selfadjointView<Eigen::Lower>() * scaled[t];
    double* own = gradient + t * (inputs + 1);
    for (long d = 0; d < inputs; ++d) {
      own[d] = scaled[t].col(d).cwiseAbs2().dot(sums) - scaled[t].col(d).dot(mixed.col(d));
    }
    own[inputs] = sums.sum();
  }
  if (linear_mean) {
    gradient[mean_at] = alpha.sum();
    VectorXd::Map(gradient + mean_at + 1, inputs) = points.transpose() * alpha;
  }
  gradient[noise_at] = noise_variance * weights.trace();
  return value;
}

PointEstimate maximize_likelihood(const PointProblem& problem, const std::vector<double>& start,
                                  int fixed) {
  struct Search {
    const PointProblem& problem;
    PointEstimate best;
  } search{problem, {start, -HUGE_VAL, 0}};
  // Per row, so that the first step, which is as long as the gradient, stays sensible.
  const auto objective = [](unsigned size, const double* at, double* gradient, void* data) {
    auto& [gp, best] = *static_cast<Search*>(data);
    std::fill_n(gradient, gradient != nullptr ? size : 0, 0.0);
    const double value = gp.log_likelihood(at, gradient);
    ++best.evaluations;
    if (value > best.log_likelihood) best = {{at, at + size}, value, best.evaluations};
    for (unsigned k = 0; gradient != nullptr && k < size; ++k)
      gradient[k] /= static_cast<double>(gp.rows);
    return std::isfinite(value) ? value / static_cast<double>(gp.rows) : -1e10;
  };
  std::vector<double> lower(start.size(), -12);
  std::vector<double> upper(start.size(), 12);
  if (fixed >= 0) lower[fixed] = upper[fixed] = start[fixed];
  std::vector<double> at = start;
  for (std::size_t k = 0; k < at.size(); ++k) at[k] = std::clamp(at[k], lower[k], upper[k]);

  const std::unique_ptr<nlopt_opt_s, void (*)(nlopt_opt)> optimizer(
      nlopt_create(NLOPT_LD_LBFGS, static_cast<unsigned>(start.size())), nlopt_destroy);
  nlopt_set_max_objective(optimizer.get(), objective, &search);
  nlopt_set_lower_bounds(optimizer.get(), lower.data());
  nlopt_set_upper_bounds(optimizer.get(), upper.data());
  nlopt_set_ftol_abs(optimizer.get(), 1e-3 / static_cast<double>(problem.rows));  // nats
  nlopt_set_maxeval(optimizer.get(), 1000);
  double value = 0;
  nlopt_optimize(optimizer.get(), at.data(), &value);  // however it ends, the best point counts
  return search.best;
}

}  // namespace bench
