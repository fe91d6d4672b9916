#pragma once

// The library with the solver for any number of rows. This header needs nanoflann (Debian:
// libnanoflann-dev).

#pragma push_macro("min")
#pragma push_macro("max")
#undef min
#undef max

#include <gpsmc/gpsmc.hpp>
#include <gpsmc/selection/any_size.hpp>

#pragma pop_macro("max")
#pragma pop_macro("min")
