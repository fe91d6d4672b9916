#pragma once

#include <array>
#include <optional>
#include <string>
#include <string_view>

namespace gpsmc::table {

enum class DateOrder { dmy, mdy, ymd };

constexpr std::array date_orders{DateOrder::dmy, DateOrder::mdy, DateOrder::ymd};

constexpr std::string_view name_of(DateOrder order) {
  return order == DateOrder::dmy ? "dmy" : order == DateOrder::mdy ? "mdy" : "ymd";
}

/// Mar 01 or 01-Mar, in which the number may be a day or a year.
struct MonthAndNumber {
  int month;
  int number;
  bool is_usual_for_months;  ///< As Mar-01, which is how spreadsheets write March 2001.
};

/// What a date means under each order, in seconds since 1970 in UTC. A format that leaves no
/// doubt, such as 2019-12-31 or 31-Dec-2019, means the same under all three.
struct Date {
  std::array<std::optional<double>, date_orders.size()> readings{};
  /// The orders in which people write this format. The others are taken only on request.
  std::array<bool, date_orders.size()> customary{true, true, true};
  bool has_clock = false;
  std::optional<int> zone{};  ///< Seconds ahead of UTC.
  bool is_compact = false;    ///< Starts with bare digits, as a serial number might.
  /// If set, the readings take the number for a year. They are empty where it cannot be one.
  std::optional<MonthAndNumber> short_form{};

  static Date certain(std::optional<double> seconds) { return {{seconds, seconds, seconds}}; }
  /// Moves every reading. False if there is none.
  bool add(double seconds);

  std::optional<double> under(DateOrder order) const { return readings[static_cast<int>(order)]; }
  bool suggests(DateOrder order) const {
    return under(order) && customary[static_cast<int>(order)];
  }
};

/// The rule of POSIX for two digits: 69 is 1969 and 68 is 2068.
constexpr int full_year(int year) { return year + (year >= 69 ? 1900 : 2000); }

/// For formats that a code or a count could have too.
constexpr bool is_likely_year(int year) { return year >= 1600 && year < 2200; }

constexpr double seconds_a_day = 86'400;

/// In seconds since 1970. Empty if there is no such day.
std::optional<double> start_of_day(int year, int month, int day);

/// Empty unless the text is a date, with or without a time of day, under some order. Given a
/// `year`, the number in Mar 01 is a day of it.
std::optional<Date> parse_date(std::string_view text, std::optional<int> year = {});

/// ISO 8601 in UTC, from seconds since 1970.
std::string date_text(double seconds, bool may_omit_midnight);

}  // namespace gpsmc::table
