#pragma once

// Dates, as days or seconds from the start of 1970.

#include <algorithm>
#include <chrono>
#include <cmath>
#include <string>

#include <gpsmc/core/check.hpp>
#include <gpsmc/core/clock.hpp>

namespace gpsmc::detail {

inline constexpr double seconds_a_day = 86400;
inline constexpr double seconds_a_month = 365.25 * seconds_a_day / 12;

/// Whether the functions below can take that time.
inline bool is_on_calendar(double seconds) { return std::abs(seconds) < 5e11; }

inline int day_of(double reading) { return static_cast<int>(std::floor(reading / seconds_a_day)); }

inline std::chrono::year_month_day date_of(int day) {
  return std::chrono::sys_days(std::chrono::days(day));
}

/// From 0 for Sunday to 6 for Saturday.
inline unsigned weekday_of(int day) {
  return std::chrono::weekday(std::chrono::sys_days(std::chrono::days(day))).c_encoding();
}

/// Months count from January 1970.
inline int month_of(int day) {
  const auto date = date_of(day);
  return 12 * (static_cast<int>(date.year()) - 1970) +
         static_cast<int>(static_cast<unsigned>(date.month())) - 1;
}

inline int first_day_of(int month) {
  const std::chrono::sys_days day = std::chrono::year(1970) / 1 / 1 + std::chrono::months(month);
  return static_cast<int>(day.time_since_epoch().count());
}

/// A date that comes once in every month.
struct DayOfMonth {
  int place = 0;  ///< 0 is the first day, and -1 the last. A month that is too short gives its last
  int roll = 0;   ///< 1 or -1 if it moves off a weekend, forward or back

  int in(int month) const {
    const int next = first_day_of(month + 1);
    int day = place < 0 ? next + place : std::min(first_day_of(month) + place, next - 1);
    while (roll != 0 && weekday_of(day) % 6 == 0) day += roll;
    return day;
  }
};

/// When a clock shows that `reading`: the first time if it does so twice, and just after the change
/// if it never does.
inline double instant_of(const Clock& clock, double reading) {
  const double earlier = reading - clock.offset(reading - seconds_a_day);
  const double later = reading - clock.offset(reading + seconds_a_day);
  const auto shows_it = [&](double instant) {
    return std::abs(clock.reading(instant) - reading) < 1;
  };
  return !shows_it(earlier) && shows_it(later) ? later : earlier;
}

/// Such as "2024-03-31", and then " 08:00" or " 08:00:30" for 2 or 3 `fields` of the time of day.
inline std::string date_in_words(double reading, int fields) {
  const auto two_digits = [](Index number) { return text(number < 10 ? "0" : "", number); };
  const int day = day_of(reading);
  const auto date = date_of(day);
  const auto second = static_cast<Index>(reading - day * seconds_a_day);
  std::string words =
      text(static_cast<int>(date.year()), "-", two_digits(static_cast<unsigned>(date.month())), "-",
           two_digits(static_cast<unsigned>(date.day())));
  if (fields >= 2) words += text(" ", two_digits(second / 3600), ":", two_digits(second / 60 % 60));
  if (fields >= 3) words += text(":", two_digits(second % 60));
  return words;
}

}  // namespace gpsmc::detail
