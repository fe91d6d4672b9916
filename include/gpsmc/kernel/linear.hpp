#pragma once

#include <gpsmc/kernel/kernel.hpp>

namespace gpsmc {

/// k = Σ_d slope_sd_d² (a_d − origin_d)(b_d − origin_d): a plane through zero at `origin`, whose
/// slopes are normal with standard deviation `slope_sd`.
///
/// An empty `origin` is fixed: at the centre of the first data if `slope_sd` is empty too, else at
/// 0.
struct Linear {
  InputParameter slope_sd{};
  InputParameter origin{};

  void parameters(auto& visit) {
    visit.origin(origin, detail::SlotAccess::empty(slope_sd));
    visit("slope_sd", slope_sd, Role::slope_sd);
    visit("origin", origin, Role::position);
  }

  double operator()(Point a, Point b) const {
    double sum = 0;
    for (Index d = 0; d < a.size(); ++d) {
      sum += detail::square(slope_sd[d]) * (a[d] - origin[d]) * (b[d] - origin[d]);
    }
    return sum;
  }

  LinearTerm state_space() const { return {detail::square(slope_sd[0]), origin[0]}; }
};

template <>
inline constexpr std::string_view detail::name_of<Linear> = "linear";

}  // namespace gpsmc

#ifdef GPSMC_WITH_DEFINITIONS
#include <gpsmc/kernel/linear-inl.hpp>
#endif
