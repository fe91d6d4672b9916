#pragma once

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
  Index failures = 0;  ///< likelihoods that could not be computed, such as failed factorizations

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
  }
};

}  // namespace gpsmc
