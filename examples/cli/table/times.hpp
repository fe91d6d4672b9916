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

namespace gpsmc::table {

/// The columns that together say when a row was taken, such as "time", "Date,Time" or
/// "YY,MM,DD,hh,mm". A zone comes from the cell, or else from a column of zones or from a name.
class TimeColumns {
 public:
  using Row = std::function<Cell(std::size_t column)>;

  /// `cells` must outlive this.
  TimeColumns(const CellReader& cells, std::vector<std::size_t> columns);

  /// With the column of zones, if there is one.
  std::vector<std::size_t> used() const;
  /// If so, the times are seconds since 1970 in UTC.
  bool are_dates() const { return columns_.size() > 1 || cells_.has_dates(columns_[0]); }
  /// The names that would complete a date without a time of day, or the reverse; or empty.
  std::string completed() const;

  /// NaN if a part is missing.
  double read(const Row& row) const;

 private:
  /// Midnight, and how many of the columns went into it.
  std::pair<double, std::size_t> read_day(const Row& row) const;
  /// From the columns `first` and after.
  Clock read_clock(const Row& row, std::size_t first) const;
  int whole(const Cell& cell, int least, int most, const char* what) const;
  int zone_of(const Row& row) const;

  const CellReader& cells_;
  std::vector<std::size_t> columns_;
  std::optional<std::size_t> zone_column_;
  int named_zone_ = 0;
};

}  // namespace gpsmc::table
