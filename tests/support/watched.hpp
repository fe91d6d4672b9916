#pragma once

#include <vector>

#include <gpsmc/gpsmc.hpp>

#include "support/data.hpp"

namespace support {

struct Watched {
  gpsmc::Detector detector;
  std::vector<gpsmc::Alarm> alarms{};

  std::vector<Index> changes() const {
    std::vector<Index> all;
    for (const gpsmc::Segment& segment : detector.segments()) all.push_back(segment.first);
    return {all.begin() + 1, all.end()};
  }
};

/// As a recording, or one sample at a time.
inline Watched watch(const VectorXd& values, bool live,
                     const gpsmc::DetectorOptions& options = {}) {
  Watched watched{gpsmc::Detector(options)};
  if (!live) {
    const auto last = static_cast<double>(values.size() - 1);
    watched.alarms = watched.detector.update(VectorXd::LinSpaced(values.size(), 0, last), values);
    return watched;
  }
  for (const double value : values) {
    for (const gpsmc::Alarm& alarm : watched.detector.update(value))
      watched.alarms.push_back(alarm);
  }
  return watched;
}

}  // namespace support
