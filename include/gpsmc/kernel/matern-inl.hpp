#pragma once

#include <memory>

#include <gpsmc/kernel/distance_features.hpp>
#include <gpsmc/kernel/matern.hpp>

namespace gpsmc::detail {

#ifdef GPSMC_COMPILED
template std::shared_ptr<Features> vector_features(const Matern12&);
template std::shared_ptr<Features> vector_features(const Matern32&);
template std::shared_ptr<Features> vector_features(const Matern52&);
#endif

}  // namespace gpsmc::detail
