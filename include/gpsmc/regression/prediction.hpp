#pragma once

// For programs that include this path.

#include <gpsmc/predict/prediction.hpp>
