#pragma once

#include <algorithm>
#include <string>
#include <vector>

namespace gpsmc {

/// A time zone's wall clock, as a table of its changes. The default one reads UTC.
struct Clock {
  struct Change {
    double instant;  ///< in seconds from the start of 1970 in UTC
    double offset;   ///< by how many seconds the clock is ahead of UTC from then on

    bool operator==(const Change&) const = default;
  };

  std::string zone{};             ///< such as "Europe/Berlin"
  std::vector<Change> changes{};  ///< in order of time; the first offset also holds before it

  double offset(double instant) const {
    if (changes.empty()) return 0;
    const auto is_before = [](double time, const Change& change) { return time < change.instant; };
    return (std::upper_bound(changes.begin() + 1, changes.end(), instant, is_before) - 1)->offset;
  }

  double reading(double instant) const { return instant + offset(instant); }

  /// Whether it is put forward or back between two instants.
  bool changes_between(double first, double last) const {
    return std::any_of(changes.begin(), changes.end(), [&](const Change& change) {
      return change.instant > first && change.instant <= last && change.offset != offset(first);
    });
  }

  bool operator==(const Clock&) const = default;
};

}  // namespace gpsmc
