#pragma once

#include <memory>

#include <gpsmc/kernel/distance_features.hpp>
#include <gpsmc/kernel/squared_exponential.hpp>

namespace gpsmc::detail {

#ifdef GPSMC_COMPILED
template std::shared_ptr<Features> vector_features(const SquaredExponential&);
#endif

}  // namespace gpsmc::detail
