#pragma once

#include <gpsmc/core/types.hpp>

namespace gpsmc::detail {

/// Whether a row is an outlier, as far as the other rows tell. All θ share this belief.
struct OutlierBelief {
  double probability = 0;      // that it is an outlier
  double latent_variance = 0;  // of f there, given the others

  void fields(auto& visit) {
    visit("probability", probability);
    visit("latent_variance", latent_variance);
  }
};

struct Observation {
  double value;
  double error_variance = 0;
  OutlierBelief belief{};
  double exposure = 1;
};

/// An observation as a GP takes it: `value` is f plus a normal error of that `variance`. The
/// likelihood is then multiplied by exp(log_factor).
struct PseudoObservation {
  double value;
  double variance;
  double log_factor = 0;
};

/// Each observation's variance gains this share of k(x, x), which keeps the covariance matrix
/// positive definite in double precision. It is a fixed part of the model: jitter that grew until a
/// factorization passed would change the posterior without saying so.
inline constexpr double nugget = 1e-10;

}  // namespace gpsmc::detail
