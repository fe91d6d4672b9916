#pragma once

#include <cmath>
#include <iostream>

#include <gpsmc/changepoint/results.hpp>

#include "table/date.hpp"
#include "table/writer.hpp"

namespace gpsmc::cli {

/// The CSV of `gpsmc changepoints`. Each row is flushed, for whoever waits on a live stream.
class ChangeWriter {
 public:
  ChangeWriter() {
    out_.text("index").text("time").text("probability").end_row();
    out_.flush();
  }

  /// `interval` is the usual time between samples.
  void write(const Alarm& change, bool dates, double interval) {
    out_.integer(change.index);
    dates ? out_.text(table::date_text(change.time, interval >= 86'400)) : out_.number(change.time);
    out_.number(std::round(1e6 * change.probability) / 1e6).end_row();
    out_.flush();
  }

 private:
  table::Writer out_{std::cout, "standard output"};
};

}  // namespace gpsmc::cli
