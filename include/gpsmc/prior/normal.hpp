#pragma once

#include <cmath>
#include <string>

#include <gpsmc/core/check.hpp>
#include <gpsmc/core/math.hpp>
#include <gpsmc/prior/concepts.hpp>

namespace gpsmc {

/// p(x) ∝ exp(−(x − mean)² / 2 sd²).
struct Normal {
  double mean = 0;
  double sd = 1;

  Support support() const { return Support::real(); }

  double log_density(double x) const { return detail::normal_log_density(x, mean, sd * sd); }

  double draw(Random& random) const { return mean + sd * random.normal(); }

  std::string describe() const { return detail::text("Normal(", mean, ", ", sd, ")"); }

  void validate() const {
    detail::require_finite("Normal's mean", mean);
    detail::require_positive("Normal's sd", sd);
  }
};

template <>
inline constexpr std::string_view detail::name_of<Normal> = "Normal";

}  // namespace gpsmc
