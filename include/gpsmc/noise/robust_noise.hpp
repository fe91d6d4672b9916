#pragma once

#include <gpsmc/noise/noise.hpp>
#include <gpsmc/prior/log_uniform.hpp>

namespace gpsmc {

/// Noise of standard deviation `sd`, and now and then a further error of `outlier_sd`.
struct RobustNoise {
  Parameter sd{};
  Parameter outlier_sd{};
  Parameter outlier_probability = LogUniform{0.001, 0.3};

  void parameters(auto& visit) {
    visit("sd", sd, Role::noise);
    visit("outlier_sd", outlier_sd, Role::amplitude);
    visit("outlier_probability", outlier_probability, Role::probability);
  }

  double operator()(Point /*x*/) const { return sd; }
  Outliers outliers() const { return {outlier_probability, outlier_sd}; }
};

template <>
inline constexpr std::string_view detail::name_of<RobustNoise> = "robust";

}  // namespace gpsmc
