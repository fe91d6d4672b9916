#pragma once

#include <cstddef>
#include <map>
#include <set>
#include <string>
#include <vector>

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

  const table::DateStyle& style() const { return style_; }
  /// As in InputColumn.
  std::string zone() const;
  void write_notes(Notes& notes, const std::string& suffix) const;

  /// A whole file's times, with NaN where one is missing. `time` was made with style().
  std::vector<double> read(const table::Table& table, const table::TimeColumns& time,
                           const std::string& source);
  /// That of the row that a stream has just read.
  double read(const table::RowStream& stream, table::TimeColumns& time, const std::string& source);

 private:
  /// What the times so far have had. A state from C++ or an earlier release does not say.
  enum class Zones { unseen, unknown, none, one, several };

  /// Says each thing once.
  void announce(const table::TimeColumns& time, const std::string& source);
  double place(const table::Instant& instant, const std::string& source, std::size_t line);

  table::DateStyle style_;
  Zones zones_ = Zones::unseen;
  int offset_ = 0;  // of the one zone, in seconds ahead of UTC
  std::set<std::string> said_;
  bool has_announced_ = false;
  bool has_warned_of_zones_ = false;
};

}  // namespace gpsmc::cli
