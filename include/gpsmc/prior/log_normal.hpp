#pragma once

#include <cmath>
#include <string>

#include <gpsmc/core/check.hpp>
#include <gpsmc/core/math.hpp>
#include <gpsmc/prior/concepts.hpp>

namespace gpsmc {

/// ln x ~ Normal(mean, sd). The median is exp(mean).
struct LogNormal {
  double mean = 0;
  double sd = 1;

  Support support() const { return Support::positive(); }

  double log_density(double x) const {
    if (x <= 0) return -detail::infinity;
    const double log_x = std::log(x);
    return detail::normal_log_density(log_x, mean, sd * sd) - log_x;
  }

  double draw(Random& random) const { return std::exp(mean + sd * random.normal()); }

  std::string describe() const { return detail::text("LogNormal(", mean, ", ", sd, ")"); }

  void validate() const {
    detail::require_finite("LogNormal's mean", mean);
    detail::require_positive("LogNormal's sd", sd);
  }
};

template <>
inline constexpr std::string_view detail::name_of<LogNormal> = "LogNormal";

}  // namespace gpsmc
