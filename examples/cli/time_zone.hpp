#pragma once

// Local time: a zone's clock from the system's database, and the instants of that clock's readings.

#include <cstddef>
#include <string>
#include <vector>

#include <gpsmc/core/clock.hpp>

namespace gpsmc::cli {

/// Such as "Europe/Berlin". The table ends with the year 2199.
Clock clock_of_zone(const std::string& name);

/// A time without an offset, in seconds from the start of 1970 as the local clock read.
struct LocalTime {
  double reading;
  std::size_t line;
};

/// The instants of a file's local times, which may run in either direction. Their order tells the
/// two passes of a repeated hour apart, or failing that the `latest` instant before this file does.
/// A time that the clock skipped is refused.
std::vector<double> instants_of(std::vector<LocalTime> times, const Clock& clock, double latest,
                                const std::string& source);

}  // namespace gpsmc::cli
