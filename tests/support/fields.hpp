#pragma once

#include <cmath>
#include <numbers>

#include "support/data.hpp"

namespace support {

/// A draw from a GP of unit variance and a Matérn kernel of order `order` / 2, as a sum of waves
/// whose frequencies follow its spectrum, which is Student's t. One seed gives one function.
inline Data field_at(const MatrixXd& x, const VectorXd& lengths, int order, double noise,
                     std::uint64_t seed, int waves = 200) {
  gpsmc::Random random(seed, 21);
  Data data{x, VectorXd::Zero(x.rows())};
  VectorXd frequency(x.cols());
  for (int wave = 0; wave < waves; ++wave) {
    const double stretch = std::sqrt(order / (2 * random.gamma(order / 2.0)));
    for (Index d = 0; d < x.cols(); ++d) frequency[d] = stretch * random.normal() / lengths[d];
    const double phase = 2 * std::numbers::pi * random.uniform();
    for (Index i = 0; i < x.rows(); ++i) {
      double angle = phase;
      for (Index d = 0; d < x.cols(); ++d) angle += frequency[d] * x(i, d);
      data.y[i] += std::sqrt(2.0 / waves) * std::cos(angle);
    }
  }
  for (double& value : data.y) value += noise * random.normal();
  return data;
}

/// In the unit cube.
inline MatrixXd uniform_matrix(Index rows, Index columns, std::uint64_t seed) {
  gpsmc::Random random(seed, 22);
  MatrixXd matrix(rows, columns);
  for (Index i = 0; i < matrix.size(); ++i) matrix(i) = random.uniform();
  return matrix;
}

}  // namespace support
