#pragma once

// The tables that a regression writes.

#include <optional>
#include <string>

#include <gpsmc/gpsmc.hpp>

#include "columns.hpp"

namespace gpsmc::cli {

/// These three go to standard output. Future rows get their times as a last column.
void write_predictions(const Fit& gp, const Rows& queries, const Columns& columns, bool latent);
void write_parameters(const Summary& summary);
void write_backtest(const Backtest& backtest);

/// The same for several targets, whose names start the titles of their columns.
void write_predictions(const MultiFit& gp, const Rows& queries, const Columns& columns,
                       bool latent);
void write_parameters(const MultiSummary& summary);

/// With the rows' times as a last column, if `time` says which input those are.
void write_terms(const std::string& path, const Fit& gp, const Rows& rows, const Columns& columns,
                 std::optional<Index> time);

/// `outlier_probabilities` is empty unless the noise allows for outliers.
void write_leave_one_out(const std::string& path, const Prediction& leave_one_out,
                         const VectorXd& outlier_probabilities, const Rows& training);

}  // namespace gpsmc::cli
