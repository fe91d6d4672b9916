#pragma once

#include <cmath>

#include <gpsmc/warp/warp.hpp>

namespace gpsmc {

/// g(y) = ln y, for positive quantities whose errors are in proportion to them.
struct LogWarp {
  void parameters(auto& /*visit*/) {}

  Support domain() const { return Support::positive(); }
  double operator()(double y) const { return std::log(y); }
  double slope(double y) const { return 1 / y; }
  double inverse(double z) const { return std::exp(z); }
};

template <>
inline constexpr std::string_view detail::name_of<LogWarp> = "log";

}  // namespace gpsmc
