#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include <gpsmc/changepoint/history.hpp>

namespace gpsmc::detail {

/// A line through some readings by least squares. It is level unless a slope is evident.
struct LocalLine {
  explicit LocalLine(const std::vector<Reading>& readings) {
    const auto count = static_cast<double>(readings.size());
    for (const Reading& reading : readings) {
      time += reading.time / count;
      level += reading.value / count;
    }
    double across = 0;
    double together = 0;
    double up = 0;
    for (const Reading& reading : readings) {
      across += square(reading.time - time);
      together += (reading.time - time) * (reading.value - level);
      up += square(reading.value - level);
    }
    const double explained = across > 0 ? square(together) / across : 0;
    const bool has_slope = explained * (count - 2) > 9 * (up - explained);
    slope = has_slope ? together / across : 0;
    variance = std::max(up - (has_slope ? explained : 0), 0.0) / std::max(count - 1, 1.0);
  }

  double error(const Reading& reading) const {
    return reading.value - level - slope * (reading.time - time);
  }

  double time = 0;
  double level = 0;
  double slope = 0;
  double variance = 0;
};

/// Says what kind of change lies between two segments, and how large it is. It compares the
/// readings `after` it with the line through the last ones `before`: their errors are about
/// constant after a step, grow after a drift, and have another spread after a change in the noise.
inline void measure_change(Alarm& alarm, const History& history, Stretch before, Stretch after,
                           double resolution) {
  alarm.columns = {0};
  const std::vector<Reading> later = history.measurements(after, after.end - after.first);
  std::vector<Reading> earlier =
      history.measurements(before, std::max<Index>(30, std::ssize(later)));
  if (earlier.empty() || later.empty()) return;
  // A signal that bends is better told by fewer readings.
  LocalLine line(earlier);
  if (later.size() > earlier.size()) line.slope = 0;  // it would reach too far
  while (earlier.size() >= 2 * std::max<std::size_t>(later.size(), 4)) {
    earlier.erase(earlier.begin(), earlier.begin() + std::ssize(earlier) / 2);
    if (const LocalLine shorter(earlier); shorter.variance < line.variance / 8) line = shorter;
  }

  const auto count = static_cast<double>(later.size());
  double sum = 0;
  double squares = 0;
  double with_age = 0;
  double ages = 0;
  double age = 0;
  for (const Reading& reading : later) {
    age = static_cast<double>(reading.index + 1 - after.first);
    sum += line.error(reading);
    squares += square(line.error(reading));
    with_age += age * line.error(reading);
    ages += square(age);
  }
  // Each account's gain in log likelihood, times twice the variance.
  const double variance = std::max({line.variance, square(resolution), 1e-300});
  const double as_step = square(sum) / count;
  const double as_drift = square(with_age) / ages;
  const double ratio = std::max(squares / count, square(resolution)) / variance;
  const double as_noise = count * variance * (ratio - 1 - std::log(ratio));
  if (as_noise > std::max(as_step, as_drift) && std::max(as_step, as_drift) < 0.6 * squares) {
    alarm.kind = AlarmKind::noise;
    alarm.size = std::sqrt(squares / count) - std::sqrt(line.variance);
  } else if (as_drift > as_step + 2 * variance && squares - as_drift < 0.7 * (squares - as_step)) {
    alarm.kind = AlarmKind::drift;
    alarm.size = with_age / ages * age;
  } else {
    alarm.size = sum / count;
  }
}

}  // namespace gpsmc::detail
