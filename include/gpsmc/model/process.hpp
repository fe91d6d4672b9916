#pragma once

#include <gpsmc/likelihood/measurement.hpp>
#include <gpsmc/model/layout.hpp>
#include <gpsmc/model/model.hpp>

namespace gpsmc::detail {

/// Each observation's variance gains this share of k(x, x), which keeps the covariance matrix
/// positive definite in double precision. It is a fixed part of the model: jitter that grew until a
/// factorization passed would change the posterior without saying so.
inline constexpr double nugget = 1e-10;

/// The Gaussian process at one θ. Each thread binds its own copy.
template <class K, class M, class N = Noise, class W = NoWarp>
struct Process {
  using KernelType = K;
  using MeanType = M;

  K kernel;
  M mean;
  Measurement<N, W> measurement;

  void bind(const double* theta) {
    bind_slots(kernel, theta);
    bind_slots(mean, theta);
    measurement.bind(theta);
  }

  /// With the mean taken from its value. The nugget is left to the caller, who knows k(x, x).
  PseudoObservation term(Point x, const Observation& seen) const {
    PseudoObservation made = measurement.term(x, seen);
    made.value -= mean(x);
    return made;
  }
};

}  // namespace gpsmc::detail
