#pragma once

#include <cmath>
#include <string>

#include <gpsmc/core/check.hpp>
#include <gpsmc/core/math.hpp>
#include <gpsmc/prior/concepts.hpp>

namespace gpsmc {

/// 1/x ~ Gamma(shape, scale). Its thin lower tail keeps a length away from zero.
struct InverseGamma {
  double shape = 1;
  double scale = 1;

  Support support() const { return Support::positive(); }

  double log_density(double x) const {
    if (x <= 0) return -detail::infinity;
    return shape * std::log(scale / x) - std::log(x) - scale / x - detail::log_gamma(shape);
  }

  double draw(Random& random) const { return scale / random.gamma(shape); }

  std::string describe() const { return detail::text("InverseGamma(", shape, ", ", scale, ")"); }

  void validate() const {
    detail::require_positive("InverseGamma's shape", shape);
    detail::require_positive("InverseGamma's scale", scale);
  }
};

template <>
inline constexpr std::string_view detail::name_of<InverseGamma> = "InverseGamma";

}  // namespace gpsmc
