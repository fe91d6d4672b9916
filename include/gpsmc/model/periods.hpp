#pragma once

// Lengths of time, in words.

#include <array>
#include <cmath>
#include <string>

#include <gpsmc/core/check.hpp>
#include <gpsmc/model/input_column.hpp>

namespace gpsmc::detail {

struct TimeUnit {
  double seconds;
  const char* noun;
  const char* adjective;
};

inline constexpr std::array<TimeUnit, 6> time_units{{{1, "second", nullptr},
                                                     {60, "minute", nullptr},
                                                     {3600, "hour", "hourly"},
                                                     {86400, "day", "daily"},
                                                     {7 * 86400, "week", "weekly"},
                                                     {365.25 * 86400, "year", "yearly"}}};

/// Such as "12.42 hours" or "1 week", or a bare number if the input is no time.
inline std::string length_in_words(double length, InputKind kind) {
  if (kind != InputKind::seconds) return rounded(length, 4);
  TimeUnit best = time_units[0];
  for (const TimeUnit& unit : time_units) {
    const double count = length / unit.seconds;
    const bool is_whole = count > 0.5 && std::abs(count - std::round(count)) < 5e-4 * count;
    if (is_whole || (count >= 2 && unit.seconds != time_units[4].seconds)) best = unit;
  }
  const std::string count = rounded(length / best.seconds, 4);
  return text(count, " ", best.noun, count == "1" ? "" : "s");
}

/// Such as "daily cycle" or "cycle of 12.42 hours".
inline std::string cycle_in_words(double period, InputKind kind) {
  const std::string length = length_in_words(period, kind);
  for (const TimeUnit& unit : time_units) {
    if (unit.adjective != nullptr && length == text("1 ", unit.noun))
      return text(unit.adjective, " cycle");
  }
  return "cycle of " + length;
}

}  // namespace gpsmc::detail
