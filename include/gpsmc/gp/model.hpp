#pragma once

// For programs that include this path.

#include <gpsmc/model/model.hpp>
