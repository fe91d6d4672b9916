#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "table/cells.hpp"

namespace gpsmc::table {

/// Where the zone of a time is stated, if not in its own cell.
struct ZoneSource {
  std::optional<std::size_t> column{};
  std::optional<int> in_name{};  ///< Seconds ahead of UTC, as in "Date Time, GMT-04:00".
  std::string doubt{};           ///< About a column that may hold the zones, but is not used.
};

/// For a column that the user has listed after those of the time.
bool is_listed_zone(const CellReader& cells, std::size_t column);

/// `old_rules` are those of DateStyle.
ZoneSource find_zones(const CellReader& cells, const std::vector<std::size_t>& time,
                      bool old_rules);

}  // namespace gpsmc::table
