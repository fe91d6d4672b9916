#pragma once

#include <gpsmc/kernel/kernel.hpp>

namespace gpsmc {

/// k = amplitude²: an unknown offset, normal with that standard deviation.
struct Constant {
  Parameter amplitude{};

  void parameters(auto& visit) { visit("amplitude", amplitude, Role::amplitude); }

  double operator()(Point /*a*/, Point /*b*/) const { return detail::square(amplitude); }

  ConstantTerm state_space() const { return {detail::square(amplitude)}; }
};

template <>
inline constexpr std::string_view detail::name_of<Constant> = "constant";

}  // namespace gpsmc

#ifdef GPSMC_WITH_DEFINITIONS
#include <gpsmc/kernel/constant-inl.hpp>
#endif
