#pragma once

// Signals so short beside the inputs' range that a subset of the rows looks like noise.

#include <cmath>
#include <numbers>

#include <gpsmc/gpsmc.hpp>

#include "support/data.hpp"

namespace support {

/// The mean of a sine of each input, scaled to a standard deviation of 0.71, with noise 0.1.
inline Data cycles_at(const MatrixXd& x, double period, gpsmc::Random& random) {
  Data data{x, VectorXd::Zero(x.rows())};
  for (Index i = 0; i < x.rows(); ++i) {
    for (Index d = 0; d < x.cols(); ++d)
      data.y[i] += std::sin(2 * std::numbers::pi * x(i, d) / period);
    data.y[i] = data.y[i] / std::sqrt(static_cast<double>(x.cols())) + 0.1 * random.normal();
  }
  return data;
}

inline Data even_cycles(Index rows, double period, std::uint64_t seed) {
  gpsmc::Random random(seed, 11);
  return cycles_at(VectorXd::LinSpaced(rows, 0, static_cast<double>(rows - 1)), period, random);
}

/// At random places, one to a unit of length or area.
inline Data scattered_cycles(Index rows, Index inputs, double period, std::uint64_t seed) {
  gpsmc::Random random(seed, 11);
  const double side = std::pow(static_cast<double>(rows), 1 / static_cast<double>(inputs));
  MatrixXd x(rows, inputs);
  for (Index i = 0; i < x.size(); ++i) x(i) = side * random.uniform();
  return cycles_at(x, period, random);
}

/// Two stretches of 25 points and two cycles each, a thousand cycles apart.
inline Data two_visits(std::uint64_t seed) {
  gpsmc::Random random(seed, 11);
  MatrixXd x(50, 1);
  for (Index i = 0; i < 50; ++i) x(i) = 2 * random.uniform() + (i < 25 ? 0 : 1000);
  return cycles_at(x, 1, random);
}

/// Taking it all for noise gives 0.71.
inline bool signal_is_found(const gpsmc::Fit& gp) { return gp.parameter("noise.sd").mean() < 0.3; }

}  // namespace support
