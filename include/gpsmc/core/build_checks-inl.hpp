#pragma once

#include <gpsmc/core/build_checks.hpp>

namespace gpsmc::detail {

#ifdef GPSMC_COMPILED
GPSMC_INLINE bool compile_gpsmc_and_your_code_with_the_same_flags(OwnBuildFlags /*flags*/) {
  return true;
}
#endif

}  // namespace gpsmc::detail
