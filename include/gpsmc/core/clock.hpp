#pragma once

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include <gpsmc/core/check.hpp>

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

namespace detail {

/// Whether its changes are finite and in order, and keep it within a day of UTC.
inline bool is_possible(const Clock& clock) {
  double last = -infinity;
  for (const auto& [instant, offset] : clock.changes) {
    if (!(instant > last && std::isfinite(instant) && std::abs(offset) <= 86400)) return false;
    last = instant;
  }
  return true;
}

inline void require_possible(const Clock& clock) {
  require(is_possible(clock), "the clock \"", clock.zone,
          "\" is impossible; give its changes in order of time, with offsets in seconds");
}

}  // namespace detail

}  // namespace gpsmc
