#pragma once

#include <algorithm>

#include <gpsmc/core/types.hpp>

namespace gpsmc {

/// The record of one step of the sampler: some data taken in, and the moves that followed.
struct Step {
  int run = 0;
  Index points = 0;      ///< wholly in the target after the step
  double tempering = 0;  ///< the power on the next point or batch, while that is being tempered in
  double ess = 0;        ///< the effective sample size, before any resampling
  bool resampled = false;
  int moves = 0;           ///< sweeps over all particles
  double acceptance = 0;   ///< the share of proposals accepted
  double correlation = 0;  ///< between the particles before and after the moves
  Index failures = 0;   ///< likelihoods that could not be computed, such as failed factorizations
  bool guided = false;  ///< whether it set out from a surrogate proposal, not from earlier data

 private:
  friend detail::Access;

  void fields(auto& visit) {
    visit("run", run);
    visit("points", points);
    visit("tempering", tempering);
    visit("ess", ess);
    visit("resampled", resampled);
    visit("moves", moves);
    visit("acceptance", acceptance);
    visit("correlation", correlation);
    visit("failures", failures);
    visit("guided", guided, detail::added_later);
  }
};

namespace detail {

/// What a step adds to the variance of the log evidence. Uneven weights add 1/ESS − 1/N, and moves
/// that leave a correlation ρ make the error linger, which multiplies that by (1 + ρ)/(1 − ρ).
inline double evidence_variance(const Step& step, Index particles) {
  if (!step.resampled || step.ess == 0) return 0;
  const double rho = step.moves > 0 ? std::min(step.correlation, 0.98) : 0;
  const double uneven =
      std::max(1 / step.ess - 1 / static_cast<double>(particles), 0.25 / step.ess);
  return uneven * (1 + rho) / (1 - rho);
}

}  // namespace detail
}  // namespace gpsmc
