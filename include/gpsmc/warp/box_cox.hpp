#pragma once

#include <algorithm>
#include <cmath>

#include <gpsmc/prior/policy.hpp>
#include <gpsmc/prior/uniform.hpp>
#include <gpsmc/warp/warp.hpp>

namespace gpsmc {
namespace detail {

/// (uᵖ − 1) / p, given ln u.
inline double power_transform(double log_u, double p) {
  return p == 0 ? log_u : std::expm1(p * log_u) / p;
}

/// Its inverse, which gives ln u. Past the end of the transform's range it gives that end.
inline double power_untransform(double z, double p) {
  return p == 0 ? z : std::log1p(std::max(p * z, -1.0)) / p;
}

}  // namespace detail

/// g(y) = ((y / unit)^power − 1) / power, for positive y (Box and Cox 1964). A power of 0 is the
/// logarithm, and 1 changes nothing. An empty `unit` is fixed at the median of the first data.
struct BoxCox {
  Parameter power = Uniform{0, 2};
  Parameter unit{};

  void parameters(auto& visit) {
    visit("power", power, Role::power);
    visit("unit", unit, Role::shape);
  }

  Support domain() const { return Support::positive(); }
  double operator()(double y) const { return detail::power_transform(std::log(y / unit), power); }
  double slope(double y) const { return std::pow(y / unit, power - 1) / unit; }
  double inverse(double z) const { return unit * std::exp(detail::power_untransform(z, power)); }
};

namespace detail {

/// Fills an empty unit.
void adapt(BoxCox& warp, const DataScale& first);

}  // namespace detail

template <>
inline constexpr std::string_view detail::name_of<BoxCox> = "box_cox";

}  // namespace gpsmc

#ifdef GPSMC_WITH_DEFINITIONS
#include <gpsmc/warp/box_cox-inl.hpp>
#endif
