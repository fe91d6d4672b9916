#pragma once

// What the command changepoints does alike for a recording and for a live stream.

#include <iostream>
#include <string>
#include <vector>

#include <gpsmc/io/save.hpp>

#include "commands.hpp"
#include "series.hpp"
#include "state_lock.hpp"
#include "table/writer.hpp"

namespace gpsmc::cli {

/// A detector, and what the program keeps beside it in a saved file.
struct Watch {
  Detector detector;
  std::vector<std::string> columns;
  std::vector<std::string> inputs;
  std::string time;
  table::ReadOptions read;
  std::string time_kind{};  // "dates", "numbers", or empty before the first time
  Timeline timeline{};

  /// It remembers at least `history` rows.
  static Watch start(const ChangepointFlags& flags, Index history = 0);
  static Watch resume(const ChangepointFlags& flags);

  void save_to(StateLock& state) const;
  void report_saved(const std::string& path) const;
  void plot_to(const std::string& path) const;

  std::string time_text(double value) const;
  std::string columns_of(const Alarm& alarm, const char* separator) const;

  /// Such as "flow: a spike of 12.5 at row 300".
  std::string in_words(const Alarm& fault, const RowOrder& order) const;

  /// What the baseline has shown, and what is wrong with it.
  void report_baseline() const;

  /// From sample `since` on; an earlier run has reported the rest.
  void report_findings(Index since, const RowOrder& order) const;
};

/// With the inputs of the fit that --baseline names, if they are not given.
ChangepointFlags with_inputs(ChangepointFlags flags);

/// The CSV of `gpsmc changepoints`. Each row is flushed, for whoever waits on a live stream.
class ChangeWriter {
 public:
  ChangeWriter();
  void write(const Alarm& change, const Watch& watch, const RowOrder& order = {});

 private:
  table::Writer out_{std::cout, "standard output"};
};

/// A stream is judged as it arrives: the changes are the alarms.
void watch_stream(const ChangepointFlags& flags);

}  // namespace gpsmc::cli
