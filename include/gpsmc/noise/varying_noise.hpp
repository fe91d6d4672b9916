#pragma once

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include <gpsmc/noise/noise.hpp>
#include <gpsmc/prior/log_normal.hpp>
#include <gpsmc/prior/normal.hpp>
#include <gpsmc/prior/quantiles.hpp>

namespace gpsmc {
namespace detail {

/// Rises from 0 to 1 between two values of one input, and is flat outside them.
struct Ramp {
  Index input;
  double start;
  double steepness;
  double mean = 0;  // over the first data
  std::string name;
  Parameter step = Normal{0, 1};

  double operator()(double x) const { return std::clamp((x - start) * steepness, 0.0, 1.0) - mean; }
};

}  // namespace detail

/// Noise that varies with the inputs: ln sd(x) = ln `sd` + `roughness` · Σⱼ stepⱼ rampⱼ(x).
///
/// Each input's range is cut into ramps that hold equal shares of the first data, so along it ln sd
/// is a random walk with standard normal steps, and beyond the data it is level. `sd` is the
/// geometric mean over those data.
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
template <class Scale>
GPSMC_COLD void adapt(VaryingNoise& noise, const Scale& first) {
  const std::vector<Quantiles>& inputs = first.x_quantiles;
  require(!inputs.empty(),
          "VaryingNoise takes its shape from the first data, and there are none; start "
          "with some rows that span the inputs");
  constexpr Index in_all = 12;
  const Index each = std::max<Index>(in_all / std::ssize(inputs), 1);
  for (Index d = 0; d < std::ssize(inputs); ++d) {
    for (Index k = 0; k < each; ++k) {
      const double start = inputs[d].at(k, each);
      const double width = inputs[d].at(k + 1, each) - start;
      if (!(width > 1e-14 * std::abs(start))) continue;
      Ramp ramp{d, start, 1 / width, 0, text("step[", d, "][", k, "]")};
      const std::vector<double> sample = inputs[d].sample();
      double sum = 0;
      for (const double x : sample) sum += ramp(x);
      ramp.mean = sum / static_cast<double>(sample.size());
      noise.detail_ramps.push_back(std::move(ramp));
    }
  }
}

}  // namespace detail

template <>
inline constexpr std::string_view detail::name_of<VaryingNoise> = "varying";

}  // namespace gpsmc
