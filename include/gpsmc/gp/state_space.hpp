#pragma once

// For programs that include this path.

#include <gpsmc/solver/state_space.hpp>
