#pragma once

// For programs that include this path.

#include <gpsmc/solver/any_solver.hpp>
