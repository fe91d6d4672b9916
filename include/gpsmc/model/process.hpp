#pragma once

#include <gpsmc/model/layout.hpp>
#include <gpsmc/model/model.hpp>

namespace gpsmc::detail {

/// Each observation's variance gains this share of k(x, x), which keeps the covariance matrix
/// positive definite in double precision. It is a fixed part of the model: jitter that grew until a
/// factorization passed would change the posterior without saying so.
inline constexpr double nugget = 1e-10;

/// The Gaussian process at one θ. Each thread binds its own copy.
template <class K, class M>
struct Process {
  using KernelType = K;
  using MeanType = M;

  K kernel;
  M mean;
  Noise noise;
  double variance_floor = 0;

  void bind(const double* theta) {
    bind_slots(kernel, theta);
    bind_slots(mean, theta);
    bind_slots(noise, theta);
  }

  /// What an observation adds to `variance` = k(x, x).
  double noise_variance(double variance, double error_bar = 0) const {
    return square(noise.sd) + square(error_bar) + nugget * variance + variance_floor;
  }
};

}  // namespace gpsmc::detail
