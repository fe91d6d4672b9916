#pragma once

#include <cmath>
#include <cstddef>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include <gpsmc/core/clock.hpp>

#include "table/row_stream.hpp"
#include "table/table.hpp"

namespace gpsmc::cli {

/// The times of one input of a fit, or of a detector, over all the files and runs that add to it.
/// Training rows, queries and streams are all read through it, so that they are read alike. It says
/// what it assumes, and refuses times that cannot be placed beside the earlier ones.
class Timeline {
 public:
  using Notes = std::map<std::string, std::string>;

  /// One that has seen no times.
  Timeline() = default;
  /// That of a saved state. `zone` is as in InputColumn, and the keys of its notes end in `suffix`.
  Timeline(table::Holds holds, const std::string& zone, const Notes& notes,
           const std::string& suffix);

  /// From now on a file's times without an offset are that clock's readings. `latest` is the last
  /// instant so far.
  void follow(const Clock& clock, double latest = -HUGE_VAL);

  const table::DateStyle& style() const { return style_; }
  /// As in InputColumn.
  std::string zone() const;
  void write_notes(Notes& notes, const std::string& suffix) const;

  /// A whole file's times, with NaN where one is missing. `time` was made with style().
  std::vector<double> read(const table::Table& table, const table::TimeColumns& time,
                           const std::string& source);
  /// That of the row that a stream has just read.
  double read(const table::RowStream& stream, table::TimeColumns& time, const std::string& source);

  /// The clock by which times are shown: the zone's, or else one that keeps the last row's offset.
  Clock shown_clock() const;
  /// By that clock, and in the files' own form if that is a usual one and can hold them.
  std::vector<std::string> written(const std::vector<double>& instants) const;

 private:
  /// What the times so far have had. A state from C++ or an earlier release does not say.
  enum class Zones { unseen, unknown, none, one, several };

  /// Says each thing once.
  void announce(const table::TimeColumns& time, const std::string& source);
  double place(const table::Instant& instant, const std::string& source, std::size_t line);
  void place_local_times(const table::Table& table, table::Times& times,
                         const std::string& source) const;
  void learn_format(const table::Table& table, const table::TimeColumns& time,
                    const table::Times& times);

  table::DateStyle style_;
  Clock clock_;
  double latest_ = -HUGE_VAL;
  std::string format_;              // empty if the files' is no usual one
  std::optional<int> last_offset_;  // if the last row had one
  Zones zones_ = Zones::unseen;
  int offset_ = 0;  // of the one zone, in seconds ahead of UTC
  std::set<std::string> said_;
  bool has_announced_ = false;
  bool has_warned_of_zones_ = false;
};

}  // namespace gpsmc::cli
