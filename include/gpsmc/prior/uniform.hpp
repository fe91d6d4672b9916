#pragma once

#include <cmath>
#include <string>

#include <gpsmc/core/check.hpp>
#include <gpsmc/core/math.hpp>
#include <gpsmc/prior/concepts.hpp>

namespace gpsmc {

/// Flat between `lower` and `upper`.
struct Uniform {
  double lower = 0;
  double upper = 1;

  Support support() const { return {lower, upper}; }

  double log_density(double x) const {
    if (x < lower || x > upper) return -detail::infinity;
    return -std::log(upper - lower);
  }

  double draw(Random& random) const { return lower + (upper - lower) * random.uniform(); }

  std::string describe() const { return detail::text("Uniform(", lower, ", ", upper, ")"); }

  void validate() const {
    detail::require_finite("Uniform's lower", lower);
    detail::require_finite("Uniform's upper", upper);
    detail::require(lower < upper, describe(), " is empty; give the lower end first");
  }
};

template <>
inline constexpr std::string_view detail::name_of<Uniform> = "Uniform";

}  // namespace gpsmc
