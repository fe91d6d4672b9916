#pragma once

#include <string>
#include <vector>

#include <gpsmc/core/types.hpp>

namespace gpsmc {

/// A weighted set of parameter vectors.
struct Particles {
  std::vector<std::string> names{};
  MatrixXd values{};   ///< a row for each particle, a column for each name
  VectorXd weights{};  ///< one for each row
};

}  // namespace gpsmc
