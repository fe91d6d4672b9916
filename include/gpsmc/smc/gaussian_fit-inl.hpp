#pragma once

#include <algorithm>
#include <cmath>
#include <utility>

#include <gpsmc/linalg/small_matrix.hpp>
#include <gpsmc/smc/gaussian_fit.hpp>

namespace gpsmc::detail {

GPSMC_INLINE void GaussianFit::fit(const MatrixXd& positions, const VectorXd& weights, Index skip,
                                   Index resume) {
  const Index d = positions.rows();
  VectorXd used = weights;
  std::fill(used.data() + skip, used.data() + resume, 0.0);
  if (used.sum() < 0.1) used = weights;
  used /= used.sum();

  mean_.setZero(d);
  for (Index i = 0; i < used.size(); ++i) {
    for (Index k = 0; k < d; ++k) mean_[k] += used[i] * positions(k, i);
  }
  MatrixXd sample = MatrixXd::Zero(d, d);  // lower triangle
  VectorXd offset(d);
  for (Index i = 0; i < used.size(); ++i) {
    if (used[i] == 0) continue;
    for (Index k = 0; k < d; ++k) offset[k] = positions(k, i) - mean_[k];
    for (Index j = 0; j < d; ++j) {
      for (Index k = j; k < d; ++k) sample(k, j) += used[i] * offset[j] * offset[k];
    }
  }
  remember(sample, 1 / used.squaredNorm());
  factor();
}

GPSMC_INLINE void GaussianFit::whiten(const double* x, VectorXd& z) const {
  for (Index k = 0; k < z.size(); ++k) z[k] = x[k] - mean_[k];
  solve_lower(root_, z.data());
}

GPSMC_INLINE double GaussianFit::log_density(const double* x, VectorXd& z) const {
  whiten(x, z);
  double sum = 0;
  for (Index k = 0; k < z.size(); ++k)
    sum -= (z[k] * z[k] + log_two_pi) / 2 + std::log(root_(k, k));
  return sum;
}

GPSMC_INLINE void GaussianFit::colour(const VectorXd& z, double* x) const {
  std::copy_n(mean_.data(), z.size(), x);
  for (Index j = 0; j < z.size(); ++j) {
    for (Index k = j; k < z.size(); ++k) x[k] += root_(k, j) * z[j];
  }
}

GPSMC_INLINE void GaussianFit::remember(const MatrixXd& sample, double count) {
  const auto d = static_cast<double>(sample.rows());
  if (covariance_.rows() != sample.rows() || covariance_.cols() != sample.cols()) {
    covariance_ = sample;
    samples_ = count;
    return;
  }
  const double fresh = std::clamp(count / (count + d * d), 0.1, 1.0);
  for (Index i = 0; i < sample.size(); ++i) covariance_(i) += fresh * (sample(i) - covariance_(i));
  samples_ = 1 / (square(1 - fresh) / samples_ + square(fresh) / count);
}

GPSMC_INLINE void GaussianFit::factor() {
  const Index d = mean_.size();
  root_ = covariance_;
  for (Index k = 0; k < d; ++k) {
    const double floor = mean_[k] != 0 ? square(1e-14 * mean_[k]) : 1e-300;
    root_(k, k) = std::max(root_(k, k), floor);
  }
  double noise = 0;
  double signal = 1e-300;
  for (Index j = 0; j < d; ++j) {
    for (Index k = j + 1; k < d; ++k) {
      const double r2 = root_(k, j) / root_(j, j) * (root_(k, j) / root_(k, k));
      noise += 1.5 * square(1 - r2) / samples_;
      signal += r2;
    }
  }
  const double least = samples_ > 4 * static_cast<double>(d) ? 1e-9 : 0.05;
  const double kept = 1 - std::clamp(noise / signal, least, 1.0);
  for (Index j = 0; j < d; ++j) {
    for (Index k = j + 1; k < d; ++k) root_(k, j) *= kept;
  }
  root_ = lower_root(std::move(root_));
}

}  // namespace gpsmc::detail
