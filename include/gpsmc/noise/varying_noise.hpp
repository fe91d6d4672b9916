#pragma once

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include <gpsmc/noise/noise.hpp>
#include <gpsmc/prior/log_normal.hpp>
#include <gpsmc/prior/normal.hpp>
#include <gpsmc/prior/policy.hpp>

namespace gpsmc {
namespace detail {

/// Rises from 0 to 1 between two values of one input, and is flat outside them. Without a steepness
/// it stands for the level `start` of a category, and is 1 there alone.
struct Ramp {
  Index input;
  double start;
  double steepness = 0;
  double mean = 0;  // over the first data
  std::string name;
  Parameter step = Normal{0, 1};

  double operator()(double x) const {
    if (steepness == 0) return (x == start ? 1 : 0) - mean;
    return std::clamp((x - start) * steepness, 0.0, 1.0) - mean;
  }
};

}  // namespace detail

/// Noise that varies with the inputs: ln sd(x) = ln `sd` + `roughness` · Σⱼ stepⱼ rampⱼ(x).
///
/// Each input's range is cut into ramps that hold equal shares of the first data, so along it ln sd
/// is a random walk with standard normal steps, and beyond the data it is level. `sd` is the
/// geometric mean over those data. An input that the kernel takes as a category has no order, so
/// there each level has a step of its own.
struct VaryingNoise {
  Parameter sd{};
  Parameter roughness = LogNormal{-1, 0.7};
  std::vector<detail::Ramp> detail_ramps{};  ///< not for users; a fit fills in its own copy

  void parameters(auto& visit) {
    visit("sd", sd, Role::noise);
    visit("roughness", roughness, Role::shape);
    for (detail::Ramp& ramp : detail_ramps) visit(ramp.name.c_str(), ramp.step, Role::weight);
  }

  double operator()(Point x) const {
    double sum = 0;
    for (const detail::Ramp& ramp : detail_ramps) sum += ramp.step * ramp(x[ramp.input]);
    return sd * std::exp(roughness * sum);
  }
};

namespace detail {

/// Cuts the ramps.
void adapt(VaryingNoise& noise, const DataScale& first);

}  // namespace detail

template <>
inline constexpr std::string_view detail::name_of<VaryingNoise> = "varying";

}  // namespace gpsmc

#ifdef GPSMC_WITH_DEFINITIONS
#include <gpsmc/noise/varying_noise-inl.hpp>
#endif
