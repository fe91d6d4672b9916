#pragma once

// The readings that a Detector holds back until they have given it a scale.

#include <algorithm>
#include <cmath>
#include <span>
#include <vector>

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

/// ln of how much farther the noise reaches above its running median than below.
inline double skew_of(std::span<const Reading> readings) {
  constexpr std::size_t width = 15;
  constexpr std::size_t most = 1000;
  if (readings.size() < 6 * width) return 0;
  std::vector<double> errors;
  std::vector<double> window(width);
  for (std::size_t i = 0; i + width <= std::min(readings.size(), most); ++i) {
    for (std::size_t k = 0; k < width; ++k) window[k] = readings[i + k].value;
    errors.push_back(window[width / 2] - quantile_of(window, 0.5));
  }
  const double above = quantile_of(errors, 0.95);
  const double below = -quantile_of(errors, 0.05);
  return above > 0 && below > 0 ? std::log(above / below) : 0;
}

inline SeriesScale scale_from_warm_up(std::span<const Reading> readings,
                                      const DetectorOptions& options) {
  const std::span<const Reading> rest = once_unstuck(readings, options);
  const bool enough = std::ssize(rest) >= *options.warm_up &&
                      equal_run(rest.begin(), rest.end()) < std::ssize(rest);
  return measure_scale(enough ? rest : readings);
}

}  // namespace gpsmc::detail
