#pragma once

#include <string>
#include <vector>

#include <gpsmc/core/types.hpp>

namespace gpsmc {

enum class BoundKind {
  real,
  log,       ///< positive, and searched evenly in its logarithm
  integer,   ///< whole numbers
  category,  ///< the numbers 0 to `upper` stand for choices without an order
};

/// The values that an optimizer may try for one input, both ends included: `{0, 1}`,
/// `{1e-5, 0.1, BoundKind::log}`, or `{0, 2, BoundKind::category}` for three choices.
struct Bound {
  double lower = 0;
  double upper = 0;
  BoundKind kind = BoundKind::real;
  std::string name{};                 ///< optional; errors use it, and saved files keep it
  std::vector<std::string> levels{};  ///< likewise, the names of a category's choices
};

}  // namespace gpsmc
