#pragma once

#include <algorithm>
#include <cmath>
#include <span>
#include <vector>

#include <gpsmc/changepoint/results.hpp>
#include <gpsmc/core/math.hpp>
#include <gpsmc/prior/defaults.hpp>

namespace gpsmc {

/// The units of a series, to which a Detector scales its priors. Rough values will do.
struct SeriesScale {
  double level = 0;     ///< a typical value
  double spread = 1;    ///< the standard deviation of the values, changes included
  double interval = 1;  ///< the usual time between samples
  double step = 0;      ///< to which the values are rounded, if they are
};

namespace detail {

inline void check_scale(const SeriesScale& scale) {
  require_finite("scale.level", scale.level);
  require(scale.spread > 1e-140 && scale.spread < 1e140, "scale.spread is ", scale.spread,
          "; use units in which it is between 1e-140 and 1e140");
  require_positive("scale.interval", scale.interval);
  require(scale.step >= 0 && std::isfinite(scale.step), "scale.step is ", scale.step,
          "; give a positive number or 0");
}

/// The differences between neighbours that are above zero, in ascending order.
inline std::vector<double> sorted_gaps(const std::vector<double>& ascending) {
  std::vector<double> gaps;
  for (std::size_t i = 1; i < ascending.size(); ++i) {
    if (!same_but_for_rounding(ascending[i], ascending[i - 1]))
      gaps.push_back(ascending[i] - ascending[i - 1]);
  }
  std::sort(gaps.begin(), gaps.end());
  return gaps;
}

/// Whether the value ever changes twice within four samples.
inline bool flickers(std::span<const Reading> readings) {
  for (std::size_t i = 1, latest = 0; i < readings.size(); ++i) {
    if (readings[i].value == readings[i - 1].value) continue;
    if (latest > 0 && i - latest <= 4) return true;
    latest = i;
  }
  return false;
}

/// From at least one reading.
inline SeriesScale measure_scale(std::span<const Reading> readings) {
  std::vector<double> times;
  std::vector<double> values;
  for (const Reading& reading : readings) {
    times.push_back(reading.time);
    values.push_back(reading.value);
  }
  std::sort(values.begin(), values.end());
  const std::vector<double> value_gaps = sorted_gaps(values);
  const std::vector<double> time_gaps = sorted_gaps(times);

  // An outlier must not set the scale, so values are held to three times the width of their bulk.
  const std::size_t tail = (values.size() + 10) / 20;
  const double low = values[tail];
  const double high = values[values.size() - 1 - tail];
  for (double& value : values) {
    if (high > low) value = std::clamp(value, 2 * low - high, 2 * high - low);
  }
  const auto [level, spread] =
      spread_of(values.data(), std::ssize(values), low != 0 ? std::abs(low) : 1);

  // Two values that do not flicker, as those of a switch, are levels and not steps of a rounding.
  const bool is_rounded = value_gaps.size() > 1 || flickers(readings);
  const double step = is_rounded ? value_gaps.front() : 0;
  return {level, spread, time_gaps.empty() ? 1 : time_gaps[time_gaps.size() / 2], step};
}

/// From so few readings that one outlier would set their sd, and that cannot show a smaller one.
inline SeriesScale rough_scale(std::span<const Reading> readings, SeriesScale earlier) {
  std::vector<double> values;
  for (const Reading& reading : readings) values.push_back(reading.value);
  earlier.level = quantile_of(values, 0.5);
  for (double& value : values) value = std::abs(value - earlier.level);
  earlier.spread = std::max(earlier.spread, 1.5 * quantile_of(values, 0.5));
  return earlier;
}

}  // namespace detail
}  // namespace gpsmc
