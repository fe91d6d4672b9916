#pragma once

#include <cmath>
#include <string>

#include <gpsmc/core/check.hpp>
#include <gpsmc/core/math.hpp>
#include <gpsmc/prior/concepts.hpp>

namespace gpsmc {

/// p(x) ∝ x^(shape − 1) exp(−rate x). The mean is shape / rate.
struct Gamma {
  double shape = 1;
  double rate = 1;

  Support support() const { return Support::positive(); }

  double log_density(double x) const {
    if (x <= 0) return -detail::infinity;
    return shape * std::log(rate * x) - std::log(x) - rate * x - detail::log_gamma(shape);
  }

  double draw(Random& random) const { return random.gamma(shape) / rate; }

  std::string describe() const { return detail::text("Gamma(", shape, ", ", rate, ")"); }

  void validate() const {
    detail::require_positive("Gamma's shape", shape);
    detail::require_positive("Gamma's rate", rate);
  }
};

template <>
inline constexpr std::string_view detail::name_of<Gamma> = "Gamma";

}  // namespace gpsmc
