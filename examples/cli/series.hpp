#pragma once

// From a table to one series in order of time.

#include <string>

#include <gpsmc/changepoint/results.hpp>

#include "commands.hpp"
#include "table/times.hpp"
#include "timeline.hpp"

namespace gpsmc::cli {

/// From a sample's number, which follows the time, to the file's row.
struct RowOrder {
  Index reversed_rows = 0;  // how many there are, if they run newest first

  Index row_of(Index sample) const {
    return reversed_rows > 0 ? reversed_rows - 1 - sample : sample;
  }
};

struct Series {
  Samples samples;
  bool has_dates = false;
  RowOrder order{};
  Timeline timeline{};
};

/// Reports what it skips, and refuses rows that are not one series.
Series read_series(const ChangepointFlags& flags);

/// Of a date that leaves out the column with its time of day, or the reverse.
void warn_if_incomplete(const table::TimeColumns& time, const char* flag);

}  // namespace gpsmc::cli
