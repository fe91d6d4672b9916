#pragma once

#include <array>
#include <optional>
#include <string_view>

namespace gpsmc::table {

enum class DateOrder { dmy, mdy, ymd };

constexpr std::array date_orders{DateOrder::dmy, DateOrder::mdy, DateOrder::ymd};

/// What a date means under each order, in seconds since 1970 in UTC. A format that leaves no
/// doubt, such as 2019-12-31 or 31-Dec-2019, means the same under all three.
struct Date {
  std::array<std::optional<double>, date_orders.size()> readings{};
  /// The orders in which people write this format. The others are taken only on request.
  std::array<bool, date_orders.size()> customary{true, true, true};
  bool has_clock = false;
  bool has_zone = false;

  std::optional<double> under(DateOrder order) const { return readings[static_cast<int>(order)]; }
  bool suggests(DateOrder order) const {
    return under(order) && customary[static_cast<int>(order)];
  }
};

/// The rule of POSIX for two digits: 69 is 1969 and 68 is 2068.
constexpr int full_year(int year) { return year + (year >= 69 ? 1900 : 2000); }

/// In seconds since 1970. Empty if there is no such day.
std::optional<double> start_of_day(int year, int month, int day);

/// Empty unless the text is a date, with or without a time of day, under some order.
std::optional<Date> parse_date(std::string_view text);

}  // namespace gpsmc::table
