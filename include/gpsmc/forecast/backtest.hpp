#pragma once

#include <optional>
#include <ostream>
#include <string>
#include <vector>

#include <gpsmc/fit/fit.hpp>
#include <gpsmc/forecast/horizon.hpp>

namespace gpsmc {

/// How well a model forecast from some earlier origins, beside a naive forecast. Print it.
struct Backtest {
  struct Errors {
    double mae = 0;
    double rmse = 0;
    double mape = 0;  ///< as a share; NaN if y reaches or crosses zero
  };

  struct Scores {
    Index rows = 0;     ///< how many were forecast
    Errors forecast{};  ///< of the mean, or under a warp of the median
    Errors naive{};
    double coverage = 0;  ///< the share of the rows within their 95% intervals
  };

  struct Origin {
    double time = 0;      ///< of the last row that was fitted
    std::string label{};  ///< the same as text, which for dates is by the input's clock
    Index fitted_rows = 0;
    Scores scores{};
  };

  std::vector<Origin> origins{};  ///< from the earliest
  Scores overall{};
  std::string horizon{};  ///< in words, such as "1 week"
  std::string naive{};    ///< what that forecast repeats, such as "the last weekly cycle"
};

GPSMC_ON_DEMAND std::ostream& operator<<(std::ostream& out, const Backtest& scores);

/// Fits the same model afresh to the rows up to each of some `origins`, and forecasts the rows
/// within the `horizon` after it, given their other inputs. So it costs about that many fits.
///
/// The last forecast ends at the last row, and each other where the next one starts. They overlap
/// if the first fit would otherwise have less than half the series. The horizon is by default the
/// longest cycle that is at most a quarter of the series, or else a tenth of the series.
GPSMC_ON_DEMAND Backtest backtest(const Fit& gp, Index origins,
                                  const std::optional<Horizon>& horizon = {},
                                  const ProgressCallback& progress = {});

}  // namespace gpsmc

#ifdef GPSMC_WITH_DEFINITIONS
#include <gpsmc/forecast/backtest-inl.hpp>
#endif
