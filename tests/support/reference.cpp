#include "support/reference.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include <Eigen/Cholesky>

namespace support {

MatrixXd covariance_matrix(const Covariance& k, const MatrixXd& a, const MatrixXd& b) {
  MatrixXd matrix(a.rows(), b.rows());
  VectorXd row;
  VectorXd column;
  for (Index j = 0; j < b.rows(); ++j) {
    column = b.row(j);
    for (Index i = 0; i < a.rows(); ++i) matrix(i, j) = k(row = a.row(i), column);
  }
  return matrix;
}

MatrixXd cholesky(const MatrixXd& matrix) { return matrix.llt().matrixL(); }

MatrixXd solve(const MatrixXd& matrix, const MatrixXd& right) { return matrix.llt().solve(right); }

Covariance squared_exponential(double length, double amplitude) {
  return [=](const VectorXd& a, const VectorXd& b) {
    return amplitude * amplitude * std::exp(-(a - b).squaredNorm() / (2 * length * length));
  };
}

Covariance matern(int order, double length, double amplitude) {
  return [=](const VectorXd& a, const VectorXd& b) {
    const double s = std::sqrt(order) * (a - b).norm() / length;
    const double polynomial = 1 + (order > 1 ? s : 0) + (order > 3 ? s * s / 3 : 0);
    return amplitude * amplitude * polynomial * std::exp(-s);
  };
}

MatrixXd ReferenceGp::noisy_covariance() const {
  MatrixXd matrix = covariance_matrix(kernel, x, x);
  for (Index i = 0; i < x.rows(); ++i) {
    const double bar = error_bars.size() > 0 ? error_bars[i] : 0;
    matrix(i, i) += 1e-10 * matrix(i, i) + noise_sd * noise_sd + bar * bar;
  }
  return matrix;
}

double ReferenceGp::log_likelihood() const {
  const Eigen::LLT<MatrixXd> factor(noisy_covariance());
  const MatrixXd residual = y.array() - level;
  const MatrixXd weights = factor.solve(residual);
  double sum = 0;
  for (Index i = 0; i < y.size(); ++i) {
    sum -= residual(i) * weights(i) / 2 + std::log(factor.matrixLLT()(i, i)) +
           std::log(2 * std::numbers::pi) / 2;
  }
  return sum;
}

VectorXd ReferenceGp::mean(const MatrixXd& queries) const {
  const MatrixXd shift =
      covariance_matrix(kernel, queries, x) * solve(noisy_covariance(), y.array() - level);
  return shift.array() + level;
}

MatrixXd ReferenceGp::covariance(const MatrixXd& queries) const {
  const MatrixXd cross = covariance_matrix(kernel, queries, x);
  const MatrixXd explained = cross * solve(noisy_covariance(), cross.transpose());
  return covariance_matrix(kernel, queries, queries) - explained;
}

Quadrature::Quadrature(const std::vector<Axis>& axes,
                       const std::function<double(const VectorXd&)>& log_joint) {
  Index count = 1;
  for (const Axis& axis : axes) count *= axis.count;
  for (Index i = 0; i < count; ++i) {
    VectorXd& node = nodes_.emplace_back(std::ssize(axes));
    double volume = 1;
    for (Index k = 0, rest = i; k < node.size(); rest /= axes[k++].count) {
      const double step = std::log(axes[k].high / axes[k].low) / axes[k].count;
      node[k] = axes[k].low * std::exp(step * (static_cast<double>(rest % axes[k].count) + 0.5));
      volume *= step * node[k];
    }
    weights_.push_back(log_joint(node) + std::log(volume));
  }
  const double top = *std::max_element(weights_.begin(), weights_.end());
  double sum = 0;
  for (double& weight : weights_) sum += weight = std::exp(weight - top);
  for (double& weight : weights_) weight /= sum;
  log_evidence_ = top + std::log(sum);
}

double Quadrature::expect(const std::function<double(const VectorXd&)>& function) const {
  double sum = 0;
  for (std::size_t i = 0; i < nodes_.size(); ++i) {
    if (weights_[i] > 1e-12) sum += weights_[i] * function(nodes_[i]);
  }
  return sum;
}

double log_normal_density(double x, double mean, double sd) {
  const double z = (std::log(x) - mean) / sd;
  return -z * z / 2 - std::log(x * sd * std::sqrt(2 * std::numbers::pi));
}

}  // namespace support
