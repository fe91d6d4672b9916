#pragma once

// Which input is the time, and lengths of time in words.

#include <array>
#include <cmath>
#include <optional>
#include <string>
#include <vector>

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

/// An hour, a day, a week or a year, if the input is a time and `period` is within `doubt` of one.
inline std::optional<double> calendar_period(double period, InputKind kind, double doubt) {
  for (const TimeUnit& unit : time_units) {
    if (kind == InputKind::seconds && unit.adjective != nullptr &&
        std::abs(period - unit.seconds) < doubt)
      return unit.seconds;
  }
  return std::nullopt;
}

/// The only input of dates, or else the only one in seconds, or the only one that is no category.
inline std::optional<Index> declared_time(const std::vector<InputColumn>& inputs) {
  std::array<std::vector<Index>, 3> passed;
  for (Index d = 0; d < std::ssize(inputs); ++d) {
    if (inputs[d].kind == InputKind::seconds && inputs[d].holds_dates) passed[0].push_back(d);
    if (inputs[d].kind == InputKind::seconds) passed[1].push_back(d);
    if (inputs[d].kind != InputKind::category) passed[2].push_back(d);
  }
  for (const std::vector<Index>& each : passed) {
    if (each.size() == 1) return each[0];
  }
  return std::nullopt;
}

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
