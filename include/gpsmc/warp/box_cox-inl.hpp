#pragma once

#include <gpsmc/prior/data_scale.hpp>
#include <gpsmc/warp/box_cox.hpp>

namespace gpsmc::detail {

GPSMC_INLINE void adapt(BoxCox& warp, const DataScale& first) {
  if (!SlotAccess::empty(warp.unit)) return;
  const double median = first.y_quantiles.known() ? first.y_quantiles.at(1, 2) : 0;
  warp.unit = median > 0 ? median : 1;
}

}  // namespace gpsmc::detail
