#pragma once

#include <string_view>

#include <gpsmc/fit/predictor.hpp>

namespace gpsmc {

/// How far ahead to forecast. `Horizon{24}` is 24 rows.
struct Horizon {
  enum class Unit {
    rows,     ///< steps of the series
    seconds,  ///< for an input of dates or durations
    input,    ///< those of an input of plain numbers
  };

  double amount = 1;
  Unit unit = Unit::rows;
};

/// Reads a length of time, such as "36h" or "7d", whose unit is ms, s, min, h, d, w, mo or y. A
/// whole number such as "24" counts rows, and one such as "2.0" is in the input's own units.
GPSMC_ON_DEMAND Horizon parse_horizon(std::string_view text);

/// The times that follow the last row, at the series' own step, for a fit whose only input is its
/// time. A length is rounded to the nearest step.
///
/// Dates go by the calendar where the rows are months apart, and by the input's clock where they
/// are days apart. Days of the week that the rows always leave out are left out here too.
GPSMC_ON_DEMAND VectorXd future_times(const Predictor& gp, const Horizon& horizon);

}  // namespace gpsmc

#ifdef GPSMC_WITH_DEFINITIONS
#include <gpsmc/forecast/horizon-inl.hpp>
#endif
