#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace gpsmc::table {

/// A time of day.
struct Clock {
  double seconds = 0;         ///< Since midnight.
  std::optional<int> zone{};  ///< Seconds ahead of UTC.
};

/// Such as 23:45, 23.45.07 or 11:45 PM EST. If `compact`, 234500 will do too.
std::optional<Clock> parse_clock(std::string_view text, bool compact = false);

/// Seconds ahead of UTC, for the likes of Z, CEST, +01:00 and GMT-4.
std::optional<int> parse_zone(std::string_view text);

/// Such as UTC+01:00.
std::string zone_text(int zone);

/// The zone that a column's name states, as "Date Time, GMT-04:00" does.
std::optional<int> zone_in_name(std::string_view name);

}  // namespace gpsmc::table
