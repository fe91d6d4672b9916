#pragma once

#include <array>
#include <optional>
#include <string_view>

namespace gpsmc::table {

enum class DateOrder { dmy, mdy, ymd };

constexpr std::array date_orders{DateOrder::dmy, DateOrder::mdy, DateOrder::ymd};

/// What a date means under each order, in seconds since 1970 in UTC. A spelling that leaves no
/// doubt, such as 2019-12-31 or 31-Dec-2019, means the same under all three.
struct Date {
  std::array<std::optional<double>, date_orders.size()> readings{};
  /// The orders in which people write this spelling. The others are taken only on request.
  std::array<bool, date_orders.size()> customary{true, true, true};

  std::optional<double> under(DateOrder order) const { return readings[static_cast<int>(order)]; }
  bool suggests(DateOrder order) const {
    return under(order) && customary[static_cast<int>(order)];
  }
};

/// Empty unless the text is a date, with or without a time of day, under some order.
std::optional<Date> parse_date(std::string_view text);

}  // namespace gpsmc::table
