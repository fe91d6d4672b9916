#pragma once

#include <gpsmc/mean/mean.hpp>

namespace gpsmc {

/// m = 0, for data that are centred on zero.
struct ZeroMean {
  void parameters(auto& /*visit*/) {}

  double operator()(Point /*x*/) const { return 0; }
};

template <>
inline constexpr std::string_view detail::name_of<ZeroMean> = "zero";

template <>
inline constexpr bool detail::is_constant<ZeroMean> = true;

}  // namespace gpsmc
