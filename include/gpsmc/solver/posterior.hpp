#pragma once

#include <gpsmc/core/types.hpp>
#include <gpsmc/likelihood/predictive.hpp>

namespace gpsmc::detail {

/// The GP's posterior at one θ, with all done that does not depend on the query. It owns what it
/// needs, and is safe from several threads.
class Posterior {
 public:
  Posterior() = default;
  Posterior(const Posterior&) = delete;
  Posterior& operator=(const Posterior&) = delete;
  virtual ~Posterior() = default;

  /// `scratch` has room for twice the solver's `posterior_rows`, in whole panels. This does not
  /// allocate, unless the kernel does or there are more inputs than a ShortVector holds.
  virtual void answer(const double* x, double* scratch, PointPrediction& result) const = 0;
};

}  // namespace gpsmc::detail
