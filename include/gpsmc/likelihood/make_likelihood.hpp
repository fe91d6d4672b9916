#pragma once

#include <string>
#include <utility>

#include <gpsmc/likelihood/discrete.hpp>
#include <gpsmc/likelihood/robust.hpp>
#include <gpsmc/likelihood/warped.hpp>

namespace gpsmc::detail {

/// The one place that knows which likelihood a model's parts call for.
inline AnyLikelihood make_likelihood(const AnyNoise& noise, const AnyWarp& warp) {
  if (noise->family()) {
    require(warp->is<NoWarp>(), "the likelihood ", std::string(noise->name()),
            " takes no warp; leave it out");
    return AnyLikelihood::make<DiscreteLikelihood>(noise);
  }
  AnyLikelihood made = noise->outliers() ? AnyLikelihood::make<RobustLikelihood>(noise)
                                         : AnyLikelihood::make<GaussianLikelihood>(noise);
  if (warp->is<NoWarp>()) return made;
  return AnyLikelihood::make<WarpedLikelihood>(std::move(made), warp);
}

}  // namespace gpsmc::detail
