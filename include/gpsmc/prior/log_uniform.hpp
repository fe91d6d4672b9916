#pragma once

#include <cmath>
#include <string>

#include <gpsmc/core/check.hpp>
#include <gpsmc/core/math.hpp>
#include <gpsmc/prior/concepts.hpp>

namespace gpsmc {

/// p(x) ∝ 1/x between `lower` and `upper`: every decade is as likely as any other.
struct LogUniform {
  double lower = 1;
  double upper = 10;

  Support support() const { return {lower, upper}; }

  double log_density(double x) const {
    if (x < lower || x > upper) return -detail::infinity;
    return -std::log(x * std::log(upper / lower));
  }

  double draw(Random& random) const {
    return std::min(upper, lower * std::pow(upper / lower, random.uniform()));
  }

  std::string describe() const { return detail::text("LogUniform(", lower, ", ", upper, ")"); }

  void validate() const {
    detail::require_positive("LogUniform's lower", lower);
    detail::require_positive("LogUniform's upper", upper);
    detail::require(lower < upper, describe(), " is empty; give the lower end first");
  }
};

template <>
inline constexpr std::string_view detail::name_of<LogUniform> = "LogUniform";

}  // namespace gpsmc
