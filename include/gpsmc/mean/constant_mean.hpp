#pragma once

#include <gpsmc/mean/mean.hpp>

namespace gpsmc {

/// m = level.
struct ConstantMean {
  Parameter level{};

  void parameters(auto& visit) { visit("level", level, Role::level); }

  double operator()(Point /*x*/) const { return level; }
};

template <>
inline constexpr std::string_view detail::name_of<ConstantMean> = "constant";

template <>
inline constexpr bool detail::is_constant<ConstantMean> = true;

}  // namespace gpsmc
