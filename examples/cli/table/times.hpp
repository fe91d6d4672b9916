#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "table/cells.hpp"
#include "table/clock.hpp"
#include "table/date_column.hpp"
#include "table/zone_source.hpp"

namespace gpsmc::table {

/// The columns that together say when a row was taken, such as "time", "Date,Time" or
/// "YY,MM,DD,hh,mm". A zone comes from the cell, or else from a column of zones or from a name.
class TimeColumns {
 public:
  using Row = std::function<Cell(std::size_t column)>;

  /// `cells` must outlive this.
  TimeColumns(const CellReader& cells, std::vector<std::size_t> columns,
              const DateStyle& earlier = {});

  /// For a stream, whose first rows may have no time: call it at each row.
  void settle() { day_.settle(); }

  /// With the column of zones, if there is one.
  std::vector<std::size_t> used() const;
  /// If so, the times are seconds since 1970 in UTC.
  bool are_dates() const { return columns_.size() > 1 || day_.holds_dates(); }
  /// The names that would complete a date without a time of day, or the reverse; or empty.
  std::string completed() const;

  /// NaN if a part is missing.
  Instant read(const Row& row) const;

  /// For reading later rows alike.
  DateStyle style() const { return day_.style(); }
  /// What was guessed, and what may well be wrong, a sentence each. Ask once a time is read.
  std::vector<std::string> assumptions() const;
  std::vector<std::string> doubts() const;

 private:
  bool has_clocks() const;
  /// Midnight, and how many of the columns went into it.
  std::pair<Instant, std::size_t> read_day(const Row& row) const;
  /// From the columns `first` and after.
  Clock read_clock(const Row& row, std::size_t first) const;
  int whole(const Cell& cell, int least, int most, const char* what) const;
  int zone_of(const Row& row) const;

  const CellReader& cells_;
  ZoneSource zones_;
  std::vector<std::size_t> columns_;  ///< From the year down, without that of the zones.
  DateColumn day_;
  bool has_old_rules_;
};

}  // namespace gpsmc::table
