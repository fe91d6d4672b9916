#pragma once

#include <gpsmc/core/random.hpp>

namespace gpsmc {

struct OptimizerOptions {
  /// How many further values each trial measures. A point is feasible where all are at most 0.
  Index constraints = 0;
  /// One seed gives the same points on any number of threads.
  Seed seed{};
  /// 0 uses one at first, and as many as OpenMP offers once there are many trials.
  int threads = 0;
};

}  // namespace gpsmc
