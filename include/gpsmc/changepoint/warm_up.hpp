#pragma once

// The readings that a Detector holds back until they have given it a scale.

#include <algorithm>
#include <span>

#include <gpsmc/changepoint/options.hpp>

namespace gpsmc::detail {

/// How many readings in a row have the first one's value.
template <class Iterator>
Index equal_run(Iterator first, Iterator end) {
  return std::find_if(first, end, [&](const Reading& r) { return r.value != first->value; }) -
         first;
}

/// A sensor that is stuck from the start says nothing of the scale, so that stretch is left out.
inline std::span<const Reading> once_unstuck(std::span<const Reading> readings,
                                             const DetectorOptions& options) {
  const Index equal = equal_run(readings.begin(), readings.end());
  return readings.subspan(equal >= *options.stuck_after || equal == std::ssize(readings) ? equal
                                                                                         : 0);
}

/// The warm-up waits for such a sensor, though not for ever.
inline bool warmed_up(std::span<const Reading> readings, const DetectorOptions& options) {
  return std::ssize(once_unstuck(readings, options)) >= *options.warm_up ||
         std::ssize(readings) / 10 >= *options.warm_up;
}

inline SeriesScale scale_from_warm_up(std::span<const Reading> readings,
                                      const DetectorOptions& options) {
  const std::span<const Reading> rest = once_unstuck(readings, options);
  const bool enough = std::ssize(rest) >= *options.warm_up &&
                      equal_run(rest.begin(), rest.end()) < std::ssize(rest);
  return measure_scale(enough ? rest : readings);
}

}  // namespace gpsmc::detail
