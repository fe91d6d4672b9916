#pragma once

#include <gpsmc/core/gradient_request.hpp>
#include <gpsmc/model/process.hpp>
#include <gpsmc/solver/dataset.hpp>

namespace gpsmc::detail {

/// Adds to the answer for column i of the request the derivatives of the log factors of the first
/// `rows` rows but those that are given. The squares of the rows' own derivatives stand in for
/// their information.
inline void add_log_factor_gradient(const Process& process, const Dataset& data, Index rows,
                                    const GradientRequest& request, Index i, double* out) {
  if (!process.has_log_factors()) return;
  AnyLikelihood likelihood = process.likelihood();
  const Index d = request.thetas.rows();
  VectorXd theta = request.thetas.col(i);
  likelihood->bind(theta.data());
  const auto log_factor = [&](Index row) {
    return likelihood->pseudo_observation(data.x()[row], data.observation(row)).log_factor;
  };
  std::vector<double> here(rows);
  for (Index row = request.given; row < rows; ++row) here[row] = log_factor(row);
  for (const Index k : likelihood->log_factor_coordinates()) {
    theta[k] = request.perturbed(k, i);
    likelihood->bind(theta.data());
    theta[k] = request.thetas(k, i);
    for (Index row = request.given; row < rows; ++row) {
      const double change = log_factor(row) - here[row];
      out[1 + k] += change;
      if (request.information) out[1 + d + k * d + k] += square(change);
    }
  }
}

}  // namespace gpsmc::detail
