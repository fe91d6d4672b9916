#pragma once

#include <gpsmc/mean/mean.hpp>

namespace gpsmc {

/// m = level + Σ_d slope_d (x_d − origin_d).
///
/// An empty `origin` is fixed: at the centre of the first data if `level` is empty too, else at 0,
/// which makes `level` the intercept.
struct LinearMean {
  Parameter level{};
  InputParameter slope{};
  InputParameter origin{};

  void parameters(auto& visit) {
    visit.origin(origin, detail::SlotAccess::empty(level));
    visit("level", level, Role::level);
    visit("slope", slope, Role::slope);
    visit("origin", origin, Role::position);
  }

  double operator()(Point x) const {
    double sum = 0;
    for (Index d = 0; d < x.size(); ++d) sum += slope[d] * (x[d] - origin[d]);
    return level + sum;
  }
};

template <>
inline constexpr std::string_view detail::name_of<LinearMean> = "linear";

}  // namespace gpsmc
