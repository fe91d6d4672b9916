#pragma once

// Simulated data of any size.

#include <cmath>

#include "support/data.hpp"

namespace bench {

using gpsmc::Index;
using gpsmc::MatrixXd;
using gpsmc::VectorXd;
using support::Data;

/// Standard normal inputs, and a smooth function in which each input matters less than the last.
inline Data smooth_function(Index rows, Index inputs, std::uint64_t seed = 1) {
  gpsmc::Random random(seed);
  Data data{MatrixXd(rows, inputs), VectorXd(rows)};
  for (Index i = 0; i < rows; ++i) {
    data.y[i] = 0.1 * random.normal();
    for (Index d = 0; d < inputs; ++d) {
      const auto rank = static_cast<double>(d + 1);
      data.x(i, d) = random.normal();
      data.y[i] += std::sin(data.x(i, d) + rank) / rank;
    }
  }
  return data;
}

/// Two slow waves and noise, at uneven times about 1 apart.
inline Data time_series(Index rows, std::uint64_t seed = 1) {
  gpsmc::Random random(seed);
  Data data{MatrixXd(rows, 1), VectorXd(rows)};
  double time = 0;
  for (Index i = 0; i < rows; ++i) {
    data.x(i, 0) = time += 0.5 + random.uniform();
    data.y[i] = std::sin(time / 15) + 0.5 * std::sin(time / 4.1) + 0.2 * random.normal();
  }
  return data;
}

}  // namespace bench
