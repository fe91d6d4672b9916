#pragma once

#include <cmath>
#include <string>

#include <gpsmc/core/check.hpp>
#include <gpsmc/core/math.hpp>
#include <gpsmc/prior/concepts.hpp>

namespace gpsmc {

/// |x| for x ~ Normal(0, sd).
struct HalfNormal {
  double sd = 1;

  Support support() const { return Support::positive(); }

  double log_density(double x) const {
    if (x < 0) return -detail::infinity;
    return std::numbers::ln2 + detail::normal_log_density(x, 0, sd * sd);
  }

  double draw(Random& random) const { return sd * std::abs(random.normal()); }

  std::string describe() const { return detail::text("HalfNormal(", sd, ")"); }

  void validate() const { detail::require_positive("HalfNormal's sd", sd); }
};

template <>
inline constexpr std::string_view detail::name_of<HalfNormal> = "HalfNormal";

}  // namespace gpsmc
