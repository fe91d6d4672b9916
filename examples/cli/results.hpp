#pragma once

// The tables that a regression writes.

#include <string>

#include <gpsmc/gpsmc.hpp>

#include "columns.hpp"

namespace gpsmc::cli {

/// These two go to standard output.
void write_predictions(const Fit& gp, const Rows& queries, bool latent);
void write_parameters(const Summary& summary);

/// `outlier_probabilities` is empty unless the noise allows for outliers.
void write_leave_one_out(const std::string& path, const Prediction& leave_one_out,
                         const VectorXd& outlier_probabilities, const Rows& training);

}  // namespace gpsmc::cli
