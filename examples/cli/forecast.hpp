#pragma once

// What --horizon and --backtest ask of a fit whose rows are a series.

#include <optional>
#include <string>

#include <gpsmc/gpsmc.hpp>

#include "columns.hpp"
#include "commands.hpp"

namespace gpsmc::cli {

/// The input along which a fit's rows `x` are a series, if they are one.
std::optional<Index> series_input(const Fit& gp, const MatrixXd& x);

/// Whether its solver can tell its terms apart.
bool has_terms(const Fit& gp);

/// Reads --horizon, and refuses flags that do not go together.
std::optional<Horizon> horizon_of(const RegressFlags& flags);

/// Refuses --horizon and --backtest if the column of `dates` was left out of the inputs unasked.
void require_dates_as_input(const RegressFlags& flags, const std::string& dates,
                            const Columns& columns);

/// The rows that follow `x`. They need no fit, so that a bad horizon shows before one is made.
Rows future_rows(const MatrixXd& x, const Columns& columns, const RegressFlags& flags);

void warn_of_future_rows(const Fit& gp, const Rows& future);

/// Prints the scores, and returns them.
Backtest run_backtest(const Fit& gp, bool is_series, const RegressFlags& flags);

}  // namespace gpsmc::cli
