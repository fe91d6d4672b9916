#include "table/zone_source.hpp"

#include <algorithm>

#include "table/clock.hpp"
#include "table/text.hpp"

namespace gpsmc::table {
namespace {

/// A mere "zone" may be one of a building or a climate, and "utc" is often the time itself.
bool names_time_zones(std::string_view name) {
  return has_word(name, "tz tzname tzoffset timezone utcoffset gmtoffset gmtoff") ||
         (has_word(name, "time") && has_word(name, "zone")) ||
         (has_word(name, "utc gmt") && has_word(name, "offset off diff zone"));
}

bool passes_old_rule(const CellReader& cells, std::size_t column, bool follows_the_time) {
  const std::string_view example = cells.example(column);
  if (!parse_zone(example)) return false;
  if (mentions_any(cells.names()[column], "tz zone utc gmt")) return true;
  return follows_the_time && example.size() > 2 && is_letter(example[0]);
}

bool is_in_capitals(std::string_view text) {
  return std::ranges::none_of(text, [](char c) { return c >= 'a' && c <= 'z'; });
}

/// The less the name says, the more the cells must.
bool holds_zones(const CellReader& cells, std::size_t column, bool follows_the_time) {
  const std::string& name = cells.names()[column];
  const std::string_view example = cells.example(column);
  const ZoneEvidence& zones = cells.evidence(column).zones;
  if (names_time_zones(name)) return parse_zone(example) || (example == "0" && zones.all_are_zones);
  if (!zones.all_are_zones || !parse_zone(example) || !is_in_capitals(example)) return false;
  if (zones.all_are_names && follows_the_time) return true;
  if (!zones.has_numbers) return has_word(name, "zone utc gmt");
  // The clocks of one place move by an hour.
  return is_among(name, "zone utc gmt") && *zones.greatest - *zones.least <= 3600;
}

bool may_hold_zones(const CellReader& cells, std::size_t column) {
  const std::string& name = cells.names()[column];
  const std::string_view example = cells.example(column);
  if (names_time_zones(name)) return cells.usual_kind(column) != Kind::missing;
  const bool is_offset = parse_zone(example) && !is_letter(example[0]) && contains(example, ':');
  const bool all_fit = cells.evidence(column).zones.all_are_zones;
  return is_offset ||
         (is_among(name, "zone") && parse_zone(example) && (all_fit || is_in_capitals(example)));
}

}  // namespace

bool is_listed_zone(const CellReader& cells, std::size_t column) {
  return parse_zone(cells.example(column)).has_value();
}

ZoneSource find_zones(const CellReader& cells, const std::vector<std::size_t>& time,
                      bool old_rules) {
  ZoneSource source;
  if (!cells.settings().zones) return source;
  for (const std::size_t column : time) {
    for (const std::string& alias : cells.headings().aliases[column]) {
      if (const auto zone = zone_in_name(alias)) source.in_name = zone;
    }
    if (const auto zone = zone_in_name(cells.names()[column])) source.in_name = zone;
  }
  for (std::size_t column = 0; column < cells.names().size(); ++column) {
    if (cells.stated(column) == Holds::no_dates || std::ranges::count(time, column) > 0) continue;
    if ((old_rules ? passes_old_rule : holds_zones)(cells, column, column == time.back() + 1)) {
      return {column, source.in_name};
    }
    if (source.in_name || !source.doubt.empty() || !may_hold_zones(cells, column)) continue;
    const std::string& name = cells.names()[column];
    source.doubt =
        "the column " + name + " is not taken for time zones. To use it, call it " +
        "utc_offset and write its cells as +01:00 or CET; to ignore it, give --not-dates " +
        typed(name);
  }
  return source;
}

}  // namespace gpsmc::table
