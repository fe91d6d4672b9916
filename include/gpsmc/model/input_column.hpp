#pragma once

#include <string>
#include <utility>
#include <vector>

#include <gpsmc/core/clock.hpp>
#include <gpsmc/core/types.hpp>

namespace gpsmc {

enum class InputKind {
  number,
  seconds,   ///< a date or a time, whose lengths and periods may have units, as in `1d`
  category,  ///< its numbers only name levels
};

/// What a column of X stands for. A model's text may speak of it, and a fit keeps it.
struct InputColumn {
  InputColumn(std::string its_name, InputKind its_kind = InputKind::number)
      : name(std::move(its_name)), kind(its_kind) {}
  InputColumn(const char* its_name) : InputColumn(std::string(its_name)) {}

  /// For a category: the number of each cell's level. A new level is added to `levels`.
  VectorXd encode(const std::vector<std::string>& cells);

  bool operator==(const InputColumn&) const = default;

  std::string name;
  InputKind kind;
  /// For seconds: whether they count from the start of 1970 in UTC, rather than being durations.
  bool holds_dates = false;
  /// For dates: "UTC" or "local" if they came with a zone, "none" if without, and empty if unknown.
  std::string zone;
  /// For a category: the level that each number from 0 up stands for.
  std::vector<std::string> levels;
  /// For dates with a zone: the local clock, which a cycle may follow.
  Clock clock;
};

}  // namespace gpsmc

#ifdef GPSMC_WITH_DEFINITIONS
#include <gpsmc/model/input_column-inl.hpp>
#endif
