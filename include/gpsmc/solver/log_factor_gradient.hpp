#pragma once

#include <gpsmc/core/gradient_request.hpp>
#include <gpsmc/solver/dataset.hpp>

namespace gpsmc::detail {

/// Adds to the answer for column i of the request the derivatives of the log factors of the first
/// `rows` rows but those that are given. The squares of the rows' own derivatives stand in for
/// their information.
template <class N, class W>
GPSMC_COLD void add_log_factor_gradient(Measurement<N, W> measurement, const Dataset& data,
                                        Index rows, const GradientRequest& request, Index i,
                                        double* out) {
  if (!measurement.has_factors()) return;
  const Index d = request.thetas.rows();
  VectorXd theta = columns_of(request.thetas, i, 1);
  measurement.bind(theta.data());
  const auto log_factor = [&](Index row) {
    return measurement.term(data.x()[row], data.observation(row)).log_factor;
  };
  std::vector<double> here(rows);
  for (Index row = request.given; row < rows; ++row) here[row] = log_factor(row);
  std::vector<Index> coordinates = coordinates_of(measurement.warp);
  if (measurement.is_robust()) {
    for (const Index k : coordinates_of(measurement.noise)) coordinates.push_back(k);
  }
  for (const Index k : coordinates) {
    theta[k] = request.perturbed(k, i);
    measurement.bind(theta.data());
    theta[k] = request.thetas(k, i);
    for (Index row = request.given; row < rows; ++row) {
      const double change = log_factor(row) - here[row];
      out[1 + k] += change;
      if (request.information) out[1 + d + k * d + k] += square(change);
    }
  }
}

}  // namespace gpsmc::detail
