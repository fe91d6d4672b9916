#pragma once

#include <gpsmc/prior/data_scale.hpp>
#include <gpsmc/warp/yeo_johnson.hpp>

namespace gpsmc::detail {

GPSMC_INLINE void adapt(YeoJohnson& warp, const DataScale& first) {
  const SharedPrior& prior = SlotAccess::prior(warp.power);
  require(!SlotAccess::empty(warp.power) &&
              (prior ? prior->support().upper : static_cast<double>(warp.power)) <= 2,
          "YeoJohnson's power may be above 2, where the warp has no inverse; give a number or a "
          "prior of at most 2");
  const auto& y = first.y_quantiles;
  if (SlotAccess::empty(warp.centre)) warp.centre = y.known() ? y.at(1, 2) : 0;
  if (!SlotAccess::empty(warp.width)) return;
  const double half_range = y.known() ? (y.at(3, 4) - y.at(1, 4)) / 2 : 0;
  warp.width = half_range > 0 ? half_range : first.y.sd;
}

}  // namespace gpsmc::detail
