#pragma once

#include <cstdint>

#include <gpsmc/core/types.hpp>

namespace gpsmc::detail {

/// Asks for the derivatives of a log likelihood at several θ, one a column.
///
/// Each coordinate comes with a small step, and is measured in that step. So a model that has no
/// derivatives can take differences without leaving its support, and no units can overflow.
///
/// The answer has a column for each θ: the log likelihood; the d entries of the
/// gradient; and, if asked for, a d × d information matrix, which is positive semidefinite and
/// stands in for minus the Hessian. Those two only shape the proposals, so they may be rough.
struct GradientRequest {
  MatrixXd thetas;
  MatrixXd perturbed;  // each coordinate after its step
  Index stage = 0;
  bool information = false;
  Index probes = 64;       // at most so many random vectors estimate a trace; one a row is exact
  std::uint64_t seed = 0;  // of those
  Index given = 0;  // the likelihood is conditional on this many stages. For the dense solver only
  bool allows_single = false;  // whether single precision may be used, where its error is small

  Index results() const { return 1 + thetas.rows() * (information ? 1 + thetas.rows() : 1); }
};

}  // namespace gpsmc::detail
