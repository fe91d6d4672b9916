#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include <gpsmc/fit/hyperparameter_problem.hpp>
#include <gpsmc/fit/initial_values.hpp>

namespace gpsmc::detail {

GPSMC_INLINE std::vector<MatrixXd> HyperparameterProblem::initial_values(const VectorXd& theta,
                                                                         bool is_mode) const {
  if (prior_.model().needs_no_wide_search) return {};
  std::vector<Index> inliers;
  for (Index i = 0; i < points(stages()); ++i) {
    if (!data_.is_discounted(i)) inliers.push_back(i);
  }
  if (inliers.empty()) return {};
  const SharedLikelihood bound = prior_.likelihood_at(theta.data());
  MatrixXd x(std::ssize(inliers), data_.x().inputs());
  VectorXd y(x.rows());
  for (Index k = 0; k < x.rows(); ++k) {
    y[k] = bound->pseudo_observation(data_.x()[inliers[k]], data_.observation(inliers[k])).value;
    for (Index d = 0; d < x.cols(); ++d) x(k, d) = data_.x()[inliers[k]][d];
  }
  if (!prior_.maps().empty()) x = prior_.maps().at(theta.data()).extended(x);
  if (!std::isfinite(x.sum())) return {};
  VectorXd errors;
  if (is_mode && std::ranges::count(prior_.layout().free, Role::period, &FreeParameter::role) > 0) {
    const MatrixXd all = predictions_.leave_one_out(theta, executor_);
    errors.resize(y.size());
    for (Index k = 0; k < y.size(); ++k) errors[k] = all(inliers[k]);
  }
  return InitialValues(prior_.layout(), std::move(x), y, theta, is_mode, errors).all();
}

GPSMC_INLINE bool HyperparameterProblem::initial_values_suffice() const {
  return prior_.model().needs_no_wide_search || InitialValues::suffice_for(prior_.layout());
}

}  // namespace gpsmc::detail
