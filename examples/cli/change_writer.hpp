#pragma once

#include <chrono>
#include <cmath>
#include <cstdio>
#include <iostream>
#include <string>

#include <gpsmc/changepoint/results.hpp>

#include "table/writer.hpp"

namespace gpsmc::cli {

/// ISO 8601 in UTC, from seconds since 1970.
inline std::string date_text(double seconds, bool may_omit_midnight) {
  namespace chrono = std::chrono;
  const chrono::sys_time<chrono::milliseconds> instant{
      chrono::milliseconds(std::llround(1000 * seconds))};
  const auto day = chrono::floor<chrono::days>(instant);
  const chrono::year_month_day date(day);
  const auto rest = static_cast<int>((instant - day).count());
  char text[64];
  std::snprintf(text, sizeof text, "%04d-%02u-%02u %02d:%02d:%02d.%03d", int{date.year()},
                unsigned{date.month()}, unsigned{date.day()}, rest / 3'600'000, rest / 60'000 % 60,
                rest / 1000 % 60, rest % 1000);
  return std::string(text).substr(0, rest == 0 && may_omit_midnight ? 10
                                     : rest % 1000 == 0             ? 19
                                                                    : 23);
}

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
    dates ? out_.text(date_text(change.time, interval >= 86'400)) : out_.number(change.time);
    out_.number(std::round(1e6 * change.probability) / 1e6).end_row();
    out_.flush();
  }

 private:
  table::Writer out_{std::cout, "standard output"};
};

}  // namespace gpsmc::cli
